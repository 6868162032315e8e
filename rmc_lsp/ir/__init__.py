"""The intermediate representation that the front end builds and everything else reads."""
