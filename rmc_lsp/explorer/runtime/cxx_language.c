/* What compiled C++ calls by itself: allocation, exceptions and fatal errors. */

_Noreturn static void refuse_exception(void) { rmc__refuse("a C++ exception is thrown"); }

/* As the standard has it, the other forms end in these four, which a program may replace. */
MANGLED("_Znwm", void *new_object(size_t size)) {
    if (is_impossible(size))
        refuse_exception();
    return rmc__allocate(size, false);
}
MANGLED("_ZnwmSt11align_val_t", void *new_aligned(size_t size, size_t alignment)) {
    if (is_impossible(size))
        refuse_exception();
    return rmc__allocate(size, false);
}
MANGLED("_ZdlPv", void delete_object(void *block)) {
    if (block)
        rmc__free(block);
}
MANGLED("_ZdlPvSt11align_val_t", void delete_aligned(void *block, size_t alignment)) {
    if (block)
        rmc__free(block);
}

MANGLED("_Znam", void *new_array(size_t size)) { return new_object(size); }
MANGLED("_ZnamSt11align_val_t", void *new_aligned_array(size_t size, size_t to)) { return new_aligned(size, to); }
MANGLED("_ZdaPv", void delete_array(void *block)) { delete_object(block); }
MANGLED("_ZdaPvSt11align_val_t", void delete_aligned_array(void *block, size_t to)) { delete_aligned(block, to); }

const char nothrow __asm__("_ZSt7nothrow") = 0;
void *_ZnwmRKSt9nothrow_t(size_t size, void *tag) { return new_object(size); }
void *_ZnamRKSt9nothrow_t(size_t size, void *tag) { return new_array(size); }
void *_ZnwmSt11align_val_tRKSt9nothrow_t(size_t size, size_t to, void *tag) { return new_aligned(size, to); }
void *_ZnamSt11align_val_tRKSt9nothrow_t(size_t size, size_t to, void *tag) { return new_aligned_array(size, to); }
void _ZdlPvRKSt9nothrow_t(void *block, void *tag) { delete_object(block); }
void _ZdaPvRKSt9nothrow_t(void *block, void *tag) { delete_array(block); }
void _ZdlPvSt11align_val_tRKSt9nothrow_t(void *block, size_t to, void *tag) { delete_aligned(block, to); }
void _ZdaPvSt11align_val_tRKSt9nothrow_t(void *block, size_t to, void *tag) { delete_aligned_array(block, to); }

/* With the size too. */
void _ZdlPvm(void *block, size_t size) { delete_object(block); }
void _ZdaPvm(void *block, size_t size) { delete_array(block); }
void _ZdlPvmSt11align_val_t(void *block, size_t size, size_t to) { delete_aligned(block, to); }
void _ZdaPvmSt11align_val_t(void *block, size_t size, size_t to) { delete_aligned_array(block, to); }

void *__cxa_allocate_exception(size_t size) { refuse_exception(); }
void __cxa_throw(void *exception, void *type, void *destructor) { refuse_exception(); }
void __cxa_rethrow(void) { refuse_exception(); }
void __cxa_bad_cast(void) { refuse_exception(); }
void __cxa_bad_typeid(void) { refuse_exception(); }
void __cxa_throw_bad_array_new_length(void) { refuse_exception(); }
MANGLED("_ZSt17__throw_bad_allocv", void throw_bad_alloc(void)) { refuse_exception(); }
MANGLED("_ZNSt3__120__throw_system_errorEiPKc", void throw_system_error(int code, char *what)) { refuse_exception(); }
MANGLED("_ZNSt3__121__throw_runtime_errorEPKc", void throw_runtime_error(char *what)) { refuse_exception(); }

/* None is ever thrown, so every `exception_ptr` is null. */
MANGLED("_ZSt19uncaught_exceptionsv", int uncaught_exceptions(void)) { return 0; }
MANGLED("_ZSt18uncaught_exceptionv", bool uncaught_exception(void)) { return false; }
MANGLED("_ZNSt13exception_ptrD1Ev", void destroy_exception_ptr(void **self)) {}
MANGLED("_ZNSt13exception_ptrC1ERKS_", void copy_exception_ptr(void **self, void **other)) { *self = *other; }
MANGLED("_ZNSt13exception_ptraSERKS_", void *assign_exception_ptr(void **self, void **other)) {
    *self = *other;
    return self;
}

void __cxa_pure_virtual(void) { rmc__undefined("a pure virtual function is called"); }
void __cxa_deleted_virtual(void) { rmc__undefined("a deleted virtual function is called"); }
MANGLED("_ZSt9terminatev", void terminate(void)) { rmc__abort("`std::terminate` is called"); }
MANGLED("_ZNSt3__122__libcpp_verbose_abortEPKcz", void verbose_abort(const char *format, ...)) {
    rmc__abort("a check in the C++ library fails");
}
