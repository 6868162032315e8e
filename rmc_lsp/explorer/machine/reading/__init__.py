"""From the text of LLVM IR to lists of instructions."""
