"""From source files to LLVM IR, by the clang in `ziglang`."""
