#include "board.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, APPLICATION_EXIT = 0x20026, RUN_TIME_ERROR = 0x20023 };

static void semihost(uint32_t operation, uintptr_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void print(const char *text)
{
    semihost(SYS_WRITE0, (uintptr_t)text);
}

void print_number(uint32_t number)
{
    const char digit[] = {(char)('0' + number % 10), 0};
    if (number >= 10)
        print_number(number / 10);
    print(digit);
}

static void reset(void)
{
#ifdef __ARM_FP
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* CPACR: turn the floating-point unit on */
    __asm__ volatile("dsb; isb" : : : "memory");
#endif
    semihost(SYS_EXIT, run_checks() ? APPLICATION_EXIT : RUN_TIME_ERROR);
}

static void fault(void)
{
    print("hard fault\n");
    semihost(SYS_EXIT, RUN_TIME_ERROR);
}

extern char stack_top[];

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
