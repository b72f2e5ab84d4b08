"""What every other package stands on: database, tenant scope, money, clock, errors, jobs."""
