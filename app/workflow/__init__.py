"""The BPMN engine, its guards, and approval rounds. Knows no particular document."""
