"""BPMN, approval rounds, and the documents that go through them."""
