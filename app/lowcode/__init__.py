"""What is added without changing Paraf: custom fields, and extensions from a diagram."""
