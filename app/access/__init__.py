"""Users, roles, sign-ins and segregation of duties."""
