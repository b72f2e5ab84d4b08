"""Reading, checking and running BPMN and DMN. Nothing here needs a database."""
