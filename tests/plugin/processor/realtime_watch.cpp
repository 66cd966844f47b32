#include "plugin/processor/realtime_watch.h"

#include <cstdlib>
#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__) || !defined(__GLIBC__)
#define HUSHFIELD_WATCHES_REALTIME 0
#else
#define HUSHFIELD_WATCHES_REALTIME 1
#endif

namespace {

thread_local int realtimeOffences = 0;

} // namespace

#if HUSHFIELD_WATCHES_REALTIME

// A program's own definitions of these come before the C library's, for the C++ library too.
// NOLINTBEGIN(readability-identifier-naming, bugprone-reserved-identifier, bugprone-macro-parentheses)
#define COUNT_AND_CALL(result, name, parameters, promise, call)                                              \
    extern "C" __attribute__((visibility("default"))) result name parameters promise {                       \
        ++realtimeOffences;                                                                                  \
        return call;                                                                                         \
    }
#define NEXT(name) reinterpret_cast<decltype(&name)>(dlsym(RTLD_NEXT, #name))

// dlsym itself allocates, so these go by glibc's own names.
extern "C" void* __libc_malloc(size_t);
extern "C" void* __libc_calloc(size_t, size_t);
extern "C" void* __libc_realloc(void*, size_t);
extern "C" void* __libc_memalign(size_t, size_t);
extern "C" void __libc_free(void*);

COUNT_AND_CALL(void*, malloc, (size_t size), noexcept, __libc_malloc(size))
COUNT_AND_CALL(void*, calloc, (size_t count, size_t size), noexcept, __libc_calloc(count, size))
COUNT_AND_CALL(void*, realloc, (void* block, size_t size), noexcept, __libc_realloc(block, size))
COUNT_AND_CALL(void*, memalign, (size_t unit, size_t size), noexcept, __libc_memalign(unit, size))
COUNT_AND_CALL(void*, aligned_alloc, (size_t unit, size_t size), noexcept, __libc_memalign(unit, size))
COUNT_AND_CALL(void, free, (void* block), noexcept, __libc_free(block))
COUNT_AND_CALL(int, posix_memalign, (void** block, size_t unit, size_t size), noexcept,
               NEXT(posix_memalign)(block, unit, size))
COUNT_AND_CALL(int, pthread_mutex_lock, (pthread_mutex_t * lock), noexcept, NEXT(pthread_mutex_lock)(lock))
COUNT_AND_CALL(int, pthread_mutex_trylock, (pthread_mutex_t * lock), noexcept,
               NEXT(pthread_mutex_trylock)(lock))
COUNT_AND_CALL(int, pthread_rwlock_rdlock, (pthread_rwlock_t * lock), noexcept,
               NEXT(pthread_rwlock_rdlock)(lock))
COUNT_AND_CALL(int, pthread_rwlock_wrlock, (pthread_rwlock_t * lock), noexcept,
               NEXT(pthread_rwlock_wrlock)(lock))
COUNT_AND_CALL(int, sem_wait, (sem_t * semaphore), , NEXT(sem_wait)(semaphore))
COUNT_AND_CALL(int, nanosleep, (const timespec* time, timespec* left), , NEXT(nanosleep)(time, left))
// NOLINTEND(readability-identifier-naming, bugprone-reserved-identifier, bugprone-macro-parentheses)

#endif

namespace hushfield::test {

bool canWatchRealtime() {
    return HUSHFIELD_WATCHES_REALTIME != 0;
}

int countRealtimeOffences(const std::function<void()>& work) {
    const int before = realtimeOffences;
    work();
    return realtimeOffences - before;
}

} // namespace hushfield::test
