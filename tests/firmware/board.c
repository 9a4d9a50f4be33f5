#include "board.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, APPLICATION_EXIT = 0x20026, RUN_TIME_ERROR = 0x20023 };

static void semihost(uint32_t operation, uintptr_t argument)
{
#ifdef __riscv
    register uint32_t a0 __asm__("a0") = operation;
    register uintptr_t a1 __asm__("a1") = argument;
    /* The host knows the call by these three instructions, uncompressed and in one page. */
    __asm__ volatile(".balign 16; .option push; .option norvc; slli x0, x0, 31; ebreak; srai x0, x0, 7; .option pop"
                     : "+r"(a0) : "r"(a1) : "memory");
#else
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
#endif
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

__attribute__((used)) static void reset(void)
{
#ifdef __ARM_FP
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* CPACR: turn the floating-point unit on */
    __asm__ volatile("dsb; isb" : : : "memory");
#endif
    semihost(SYS_EXIT, run_checks() ? APPLICATION_EXIT : RUN_TIME_ERROR);
}

__attribute__((used, aligned(4))) static void fault(void)
{
    print("hard fault\n");
    semihost(SYS_EXIT, RUN_TIME_ERROR);
}

#ifdef __riscv
__asm__(".pushsection .vectors, \"ax\"; .option push; .option arch, +zicsr\n"
        "la sp, stack_top; la t0, fault; csrw mtvec, t0; j reset\n"
        ".option pop; .popsection");
#else
extern char stack_top[];

__attribute__((section(".vectors"), used)) static const struct {
    char *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
#endif
