"""The memory model: which graphs of events are executions, and which of those fail. See docs/model.md."""
