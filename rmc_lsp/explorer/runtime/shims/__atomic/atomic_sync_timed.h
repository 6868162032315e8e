// Stands in for libc++'s header of this name. Our timed wait is with the others.
#pragma once

#include <__atomic/atomic_sync.h>
