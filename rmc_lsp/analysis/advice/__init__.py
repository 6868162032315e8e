"""Small changes to the text that save a barrier. Each is planned before it is advised."""
