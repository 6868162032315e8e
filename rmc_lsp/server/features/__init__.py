"""One module for each thing that a user sees. Its `register` names the requests that it answers."""
