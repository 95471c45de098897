"""From the plans to the references of the whole-body tasks."""
