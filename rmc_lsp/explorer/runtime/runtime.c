char *rmc__arguments[] = {"program", 0};
void *rmc__run_named(void *f, void *unused) { ((void (*)(void))f)(); return 0; }
void rmc__leave_program(void) {}
