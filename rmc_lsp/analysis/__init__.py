"""The one analysis that the editor and the command line share."""
