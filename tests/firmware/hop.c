/* One hop, for scripts/firmware to count its instructions. Each figure is the most
 * that any of its routes takes, at 2, 8 and then 64 addresses. */
#include "board.h"

#include <rpl_srh.h>

enum { DESTINATION = 24, HEADER = 40, FIXED = 8, MOST = 64, MOST_OWN = 3, NOWHERE = 16 };

typedef union {
    rpl_srh_address address;
    uint32_t words[4];
} node;

typedef struct {
    bool is_step;
    size_t own_count, addresses, segments_left, cmpr_i, cmpr_e;
    /* The one octet in which the entries differ from the Destination. With NOWHERE, each is the router's own. */
    size_t differs;
} trial;

static const node me = {{{0xfd, [15] = 1}}};
static rpl_srh_outcome outcome;
static uint8_t packet[HEADER + FIXED + 16 * MOST] __attribute__((aligned(4)));

/* A word at a time, as a stack compares addresses. */
static bool is_mine(void *context, const rpl_srh_address *address)
{
    uint32_t difference = 0;
    const node *own = context;
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
        const struct __attribute__((packed, may_alias)) { uint32_t value; } *word = (const void *)&address->octets[4 * i];
        difference |= word->value ^ own->words[i];
    }
    return difference == 0;
}

static bool is_on_link(void *context, const rpl_srh_address *address)
{
    (void)context;
    (void)address;
    return true;
}

/* A count runs from one call of the first to the next. The second ends a figure. */
__attribute__((noipa)) void stopwatch(void) {}
__attribute__((noipa)) void end_of_figure(void) {}

/* Gives the header's size. */
static size_t write_packet(const trial *it)
{
    uint8_t *const header = packet + HEADER, *end = header + FIXED;
    for (size_t i = 1; i <= it->addresses; i++) {
        const size_t elided = i < it->addresses ? it->cmpr_i : it->cmpr_e;
        for (size_t at = elided; at < 16; at++)
            *end++ = (uint8_t)(me.address.octets[at] + (at == it->differs ? 2 + i : 0));
    }
    const size_t used = (size_t)(end - header), size = (used + 7) / 8 * 8;
    const uint8_t ipv6[DESTINATION] = {0x60, [4] = (uint8_t)(size >> 8), (uint8_t)size, 43, 64, 0xfd, [23] = 0xff};
    const uint8_t fixed[FIXED] = {
        59, (uint8_t)(size / 8 - 1), 3, (uint8_t)it->segments_left, (uint8_t)(it->cmpr_i << 4 | it->cmpr_e), (uint8_t)((size - used) << 4),
    };
    memcpy(packet, ipv6, sizeof ipv6);
    memcpy(packet + DESTINATION, &me, sizeof me);
    memcpy(header, fixed, sizeof fixed);
    memset(end, 0, size - used);
    return size;
}

static bool hop(const trial *it)
{
    /* The router's other addresses come first, and differ only in their prefix. */
    static const node own[MOST_OWN] = {{{{0xfd, [7] = 0xee, [15] = 1}}}, {{{0xfd, 0xee, [15] = 1}}}, {{{0xfd, [15] = 1}}}};
    static const rpl_srh_router router = {.is_mine = is_mine, .is_on_link = is_on_link, .context = (void *)&me};
    const rpl_srh_address *const first = &own[MOST_OWN - it->own_count].address;
    const size_t size = write_packet(it), count = it->own_count;
    if (it->is_step) {
        stopwatch();
        rpl_srh_step(first, count, (rpl_srh_address *)(packet + DESTINATION), packet + HEADER, size, &outcome);
        stopwatch();
    } else {
        stopwatch();
        rpl_srh_forward(&router, packet, HEADER + size, &outcome);
        stopwatch();
    }
    return outcome.action == RPL_SRH_ACTION_FORWARD && packet[HEADER + 3] == it->segments_left - 1;
}

static bool in_the_last_octet(trial it)
{
    it.differs = 15;
    return hop(&it);
}

/* rpl_srh_forward would take every hop of a route that is all the router's own. */
static bool anywhere(trial it)
{
    bool is_right = true;
    for (it.differs = it.cmpr_i; it.differs < NOWHERE + (size_t)it.is_step; it.differs++)
        is_right &= hop(&it);
    return is_right;
}

/* The last entry has the length that costs most to swap, or to expand. On the longest route, only its swap is tried. */
static bool with_any_compression(trial it)
{
    bool is_right = true;
    for (it.cmpr_i = 0; it.cmpr_i < 16; it.cmpr_i++) {
        it.cmpr_e = 0;
        it.segments_left = 1;
        is_right &= anywhere(it);
        if (it.addresses == MOST)
            continue;
        it.segments_left = it.addresses;
        is_right &= anywhere(it);
        it.cmpr_e = 13;
        is_right &= anywhere(it);
    }
    return is_right;
}

static bool row(bool (*routes)(trial), bool is_step, size_t own_count)
{
    static const size_t lengths[] = {2, 8, MOST};
    bool is_right = true;
    for (size_t i = 0; i < 3; i++) {
        is_right &= routes((trial){is_step, own_count, .addresses = lengths[i], .segments_left = lengths[i], .cmpr_i = 8, .cmpr_e = 8});
        end_of_figure();
    }
    return is_right;
}

/* In the order of the rows that scripts/firmware prints. */
bool run_checks(void)
{
    return row(in_the_last_octet, true, 1) && row(anywhere, true, 1) && row(with_any_compression, true, 1) &&
           row(with_any_compression, true, MOST_OWN) && row(in_the_last_octet, false, 1) && row(anywhere, false, 1);
}
