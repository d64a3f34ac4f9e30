// All that CPython's limited API asks about a 64-bit system. With this in place of their own
// pyconfig.h, the headers of any Python from 3.11 serve for every target.
#pragma once
#include <sys/types.h>

#define HAVE_SSIZE_T 1
#define SIZEOF_INT 4
#define SIZEOF_LONG __SIZEOF_LONG__
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
#define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__

#if defined(_WIN32)
#define MS_WINDOWS 1
#define NT_THREADS 1
#define Py_ENABLE_SHARED 1
#define HAVE_DECLSPEC_DLL 1
#else
#define HAVE_PTHREAD_H 1
#endif
