"""The analyst's studio: drafts, checks, simulation, replay, versions and monitoring."""
