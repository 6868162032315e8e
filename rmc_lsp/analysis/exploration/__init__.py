"""Joins the explorer to a workspace, and to the planner's prices."""
