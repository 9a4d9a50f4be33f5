/* One hop at the first router of a well-formed route, for scripts/firmware to count its instructions.
 * The route has 2, 8 and then 64 addresses with 8 octets elided, and the router has one address. */
#include "board.h"

#include <rpl_srh.h>
#include <string.h>

enum { DESTINATION = 24, HEADER = 40, MOST = 64 };

typedef union {
    rpl_srh_address address;
    uint32_t words[4];
} node;

static node own;
static rpl_srh_outcome outcome;
static uint8_t packet[HEADER + 8 + 8 * MOST] __attribute__((aligned(4)));

/* A word at a time, as a stack compares addresses. */
static bool is_mine(void *context, const rpl_srh_address *address)
{
    uint32_t difference = 0;
    (void)context;
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        const struct __attribute__((packed, may_alias)) { uint32_t value; } *word = (const void *)&address->octets[4 * i];
        difference |= word->value ^ own.words[i];
    }
    return difference == 0;
}

static bool is_on_link(void *context, const rpl_srh_address *address)
{
    (void)context;
    (void)address;
    return true;
}

/* The count runs from one call of this to the next. */
__attribute__((noipa)) void stopwatch(void) {}

static bool hop(size_t addresses, bool header_alone)
{
    static const rpl_srh_router router = {.is_mine = is_mine, .is_on_link = is_on_link};
    const size_t size = 8 + 8 * addresses;
    const uint8_t start[HEADER + 8] = {
        0x60, [4] = (uint8_t)(size >> 8), (uint8_t)size, 43, 64, 0xfd, [23] = 0xff, 0xfd, [39] = 1,
        59, (uint8_t)addresses, 3, (uint8_t)addresses, 0x88,
    };
    memset(packet, 0, sizeof packet);
    memcpy(packet, start, sizeof start);
    for (size_t i = 0; i < addresses; i++)
        packet[sizeof start + 8 * i + 7] = (uint8_t)(2 + i);
    memcpy(&own, packet + DESTINATION, sizeof own);

    if (header_alone) {
        stopwatch();
        rpl_srh_step(&own.address, 1, (rpl_srh_address *)(packet + DESTINATION), packet + HEADER, size, &outcome);
        stopwatch();
    } else {
        stopwatch();
        rpl_srh_forward(&router, packet, HEADER + size, &outcome);
        stopwatch();
    }
    return outcome.action == RPL_SRH_ACTION_FORWARD && packet[HEADER - 1] == 2;
}

bool run_checks(void)
{
    return hop(2, true) && hop(8, true) && hop(MOST, true) && hop(2, false) && hop(8, false) && hop(MOST, false);
}
