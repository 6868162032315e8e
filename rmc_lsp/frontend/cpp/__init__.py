"""What C++ adds to C: names, classes, templates, overloads, lifetimes and exceptions."""
