"""The whole-body controller: task-space inverse dynamics (TSID)."""
