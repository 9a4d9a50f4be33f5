/* Just enough of a board to start, print, measure the stack and exit, over semihosting. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* From the C library or, on RISC-V, from string.c. */
void *memcpy(void *to, const void *from, size_t len);
void *memset(void *to, int octet, size_t len);
int memcmp(const void *a, const void *b, size_t len);

bool run_checks(void);

void print(const char *text);
void print_number(uint32_t number);

#ifdef __riscv
#define READ_SP "mv %0, sp"
#else
#define READ_SP "mov %0, sp"
#endif

enum { PAINTED_WORDS = 512 };
#define PAINT 0xa5c3e187u

/* Runs `call` and raises `most` to the stack that it used. A macro, so that no frame of ours counts. */
#define MEASURE_STACK(most, call)                              \
    do {                                                       \
        volatile uint32_t *sp_;                                \
        __asm__ volatile(READ_SP : "=r"(sp_));                 \
        for (int i_ = 1; i_ <= PAINTED_WORDS; i_++)            \
            sp_[-i_] = PAINT;                                  \
        call;                                                  \
        uint32_t used_ = PAINTED_WORDS;                        \
        while (used_ > 0 && *(sp_ - used_) == PAINT)           \
            used_--;                                           \
        (most) = 4 * used_ > (most) ? 4 * used_ : (most);      \
    } while (0)

#endif
