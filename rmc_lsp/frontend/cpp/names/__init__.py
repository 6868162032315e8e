"""What names mean. Names need types and types need names, so these modules import each other."""
