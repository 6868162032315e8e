/* What the driver needs. It follows the user's code, whose macros may have redefined any ordinary word. */
#undef char
#undef else
#undef extern
#undef if
#undef inline
#undef int
#undef long
#undef return
#undef static
#undef template
#undef typename
#undef unsigned
#undef void

#ifdef __cplusplus
extern "C" {
#endif
unsigned long rmc__spawn(void *(*)(void *, void *), void *, void *);
void *rmc__join(unsigned long);
void rmc__refuse(const char *);
void *rmc__run_named(void *, void *);
void rmc__leave_program(void);
void rmc__main_returns(int);
void rmc__main(void);
extern char *rmc__arguments[];
#ifdef __cplusplus
}
#endif

#ifdef __cplusplus

static inline int rmc__call_main(int (*rmc__function)()) { return rmc__function(); }
template <typename rmc__words> static int rmc__call_main(int (*rmc__function)(int, rmc__words)) {
    return rmc__function(1, (rmc__words)rmc__arguments);
}
template <typename rmc__words, typename rmc__environment>
static int rmc__call_main(int (*rmc__function)(int, rmc__words, rmc__environment)) {
    return rmc__function(1, (rmc__words)rmc__arguments, (rmc__environment)(rmc__arguments + 1));
}
#define RMC__CALL_MAIN rmc__main_returns(rmc__call_main(main))

#else

#define RMC__RETURNS_int rmc__main_returns
#define RMC__RETURNS_void
#define RMC__CALL_AS(status, parameters, arguments)                        \
    if (__builtin_types_compatible_p(__typeof__(main), status parameters)) \
        RMC__RETURNS_##status(((status(*) parameters)main) arguments);     \
    else
#define RMC__CALL_WITH(status, words)                              \
    RMC__CALL_AS(status, (int, words), (1, (words)rmc__arguments)) \
    RMC__CALL_AS(status, (int, words, words), (1, (words)rmc__arguments, (words)rmc__arguments + 1))
#define RMC__CALL_RETURNING(status) \
    RMC__CALL_AS(status, (void), ()) RMC__CALL_WITH(status, char **) RMC__CALL_WITH(status, const char **) \
    RMC__CALL_WITH(status, char *const *)
#define RMC__CALL_MAIN RMC__CALL_RETURNING(int) RMC__CALL_RETURNING(void) rmc__refuse("`main` has an unusual type")

#endif
