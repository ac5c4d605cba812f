/* Preloaded into a test's own process, this makes the disk under one folder fill at a chosen write, and stay full.
   Making a file and syncing one count as writes, since a network share may report a full disk only then. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

static char folder[PATH_MAX];
static long writes_left;
static int refused, reason;

void fill_disk(const char *under, long after_writes, int error) {
    snprintf(folder, sizeof folder, "%s", under);
    writes_left = after_writes;
    reason = error;
    refused = 0;
}

/* Returns how many writes were refused. */
int free_disk(void) {
    folder[0] = 0;
    return refused;
}

static int is_watched(const char *path) { return folder[0] && strncmp(path, folder, strlen(folder)) == 0; }

static int is_watched_file(int file) {
    char name[32], path[PATH_MAX] = "";
    struct stat status;
    if (!folder[0] || fstat(file, &status) || !S_ISREG(status.st_mode)) return 0;
    snprintf(name, sizeof name, "/proc/self/fd/%d", file);
    return readlink(name, path, sizeof path - 1) > 0 && is_watched(path);
}

static int is_full(void) {
    if (writes_left-- > 0) return 0;
    refused++;
    errno = reason;
    return 1;
}

ssize_t write(int file, const void *data, size_t size) {
    return is_watched_file(file) && is_full() ? -1 : REAL(write)(file, data, size);
}

/* The write at which the disk fills is torn: its first half is made. */
ssize_t pwrite64(int file, const void *data, size_t size, off64_t at) {
    if (!is_watched_file(file) || !is_full()) return REAL(pwrite64)(file, data, size, at);
    return refused == 1 && size > 1 ? REAL(pwrite64)(file, data, size / 2, at) : -1;
}

ssize_t pwrite(int file, const void *data, size_t size, off_t at) { return pwrite64(file, data, size, at); }

/* No power is cut in these tests, so a sync that succeeds need not wait for the disk. */
int fsync(int file) { return is_watched_file(file) && is_full() ? -1 : 0; }

int fdatasync(int file) { return fsync(file); }

int link(const char *from, const char *to) { return is_watched(to) && is_full() ? -1 : REAL(link)(from, to); }

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int is_nameless = (flags & O_TMPFILE) == O_TMPFILE;
    int mode = flags & O_CREAT || is_nameless ? va_arg(rest, int) : 0;
    va_end(rest);
    int is_new = is_watched(path) && (is_nameless || (flags & O_CREAT && access(path, F_OK)));
    return is_new && is_full() ? -1 : REAL(open64)(path, flags, mode);
}
