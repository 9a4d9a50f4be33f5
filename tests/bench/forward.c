/* Times one hop through rpl_srh_forward() and through plain_forward(), turn and turn about.
 * Prints: addresses, elided octets, and each side's median nanoseconds per packet. */
#define _POSIX_C_SOURCE 200809L
#include "plain.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { PACKETS = 128, ROUNDS = 2001, ROOM = 640 };
typedef rpl_srh_result forward_fn(const rpl_srh_router *, uint8_t *, size_t, rpl_srh_outcome *);

static bool is_mine(void *own, const rpl_srh_address *address)
{
    return memcmp(own, address, sizeof *address) == 0;
}

static bool is_on_link(void *own, const rpl_srh_address *address)
{
    return memcmp(own, address, 8) == 0;
}

static double time_batch(forward_fn *forward, const rpl_srh_router *router, const uint8_t *packet, size_t len,
                         uint8_t copies[PACKETS][ROOM])
{
    struct timespec start, end;
    rpl_srh_outcome outcome;
    for (int i = 0; i < PACKETS; i++)
        memcpy(copies[i], packet, len);
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (int i = 0; i < PACKETS; i++) {
        if (forward(router, copies[i], len, &outcome) != RPL_SRH_OK || outcome.action != RPL_SRH_ACTION_FORWARD)
            abort();
    }
    clock_gettime(CLOCK_MONOTONIC, &end);
    return ((double)(end.tv_sec - start.tv_sec) * 1e9 + (double)(end.tv_nsec - start.tv_nsec)) / PACKETS;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void compare(size_t addresses, int elided)
{
    static uint8_t copies[2][PACKETS][ROOM];
    static double times[2][ROUNDS];
    const rpl_srh_address source = {{0xfd, 1}};
    rpl_srh_address path[65];
    for (size_t i = 0; i <= addresses; i++) {
        path[i] = (rpl_srh_address){{0xfd}};
        path[i].octets[elided] = (uint8_t)(i + 1);
    }
    uint8_t packet[ROOM] = {0x60, [6] = 59, 255};
    size_t len;
    memcpy(packet + 8, &source, 16);
    memcpy(packet + 24, &path[addresses], 16);
    if (rpl_srh_insert(NULL, &source, path, addresses + 1, packet, 40, ROOM, &len, NULL) != RPL_SRH_OK)
        abort();

    const rpl_srh_router router = {.is_mine = is_mine, .is_on_link = is_on_link, .context = &path[0]};
    for (int round = 0; round < ROUNDS; round++) {
        times[0][round] = time_batch(rpl_srh_forward, &router, packet, len, copies[0]);
        times[1][round] = time_batch(plain_forward, &router, packet, len, copies[1]);
    }
    if (memcmp(copies[0][0], copies[1][0], len) != 0)
        abort();
    for (int side = 0; side < 2; side++)
        qsort(times[side], ROUNDS, sizeof(double), ascending);
    printf("%zu %d %.2f %.2f\n", addresses, elided, times[0][ROUNDS / 2], times[1][ROUNDS / 2]);
}

int main(void)
{
    const size_t sizes[] = {2, 8, 64};
    for (int elided = 8; elided <= 15; elided += 7) {
        for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
            compare(sizes[i], elided);
    }
    return 0;
}
