"""Running any agent fairly: finding it, seeding it, and the episodes that it plays."""
