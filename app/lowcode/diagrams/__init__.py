"""Entity-relationship diagrams: reading one, generating an extension from it, and drawing the live model."""
