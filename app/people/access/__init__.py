"""Who may do what: roles, grants and segregation of duties."""
