/* Runs the receive path of docs/c-api.md, which the test puts in snippet.h, and prints where packets go. */
#include <rpl_srh.h>
#include <stdio.h>
#include <string.h>

#define NODE(id) {{0xfd, [15] = (id)}}

static rpl_srh_address my_address;
static rpl_srh_rate_limit rate_limit;

static bool is_mine(void *context, const rpl_srh_address *address)
{
    return memcmp(context, address, sizeof *address) == 0;
}

static bool is_on_link(void *context, const rpl_srh_address *address)
{
    return memcmp(context, address, 8) == 0;
}

static const rpl_srh_router router = {.is_mine = is_mine, .is_on_link = is_on_link, .context = &my_address};

static uint32_t clock_ms(void)
{
    return 0;
}

static void send_to_destination(const uint8_t *packet, size_t len)
{
    printf("%zu octets to %d\n", len, packet[39]);
}

static void next_header(uint8_t protocol, const uint8_t *start, size_t len)
{
    (void)start;
    printf("%zu octets of protocol %d\n", len, protocol);
}

static void ipv6_input(const uint8_t *packet, size_t len)
{
    printf("inner packet of %zu octets for %d\n", len, packet[39]);
}

static void receive(uint8_t *packet, size_t len, size_t capacity)
{
#include "snippet.h"
}

/* Routes an empty packet from `source` along `hops` nodes, and has each node receive it. */
static void route(uint8_t source, uint8_t hop_limit, size_t hops)
{
    const rpl_srh_address root = NODE(1), path[] = {NODE(2), NODE(3), NODE(4)};
    uint8_t packet[256] = {0x60, [6] = 59, hop_limit, 0xfd, [23] = source, 0xfd, [39] = (uint8_t)(1 + hops)};
    size_t len = 0;
    rpl_srh_inserted inserted = {0};
    rpl_srh_insert(NULL, &root, path, hops, packet, 40, sizeof packet, &len, &inserted);
    for (size_t i = 0; i < inserted.hops; i++) {
        my_address = path[i];
        receive(packet, len, sizeof packet);
    }
}

int main(void)
{
    route(1, 64, 2);
    route(9, 64, 2);
    route(1, 64, 1);
    route(9, 2, 3);
    route(1, 1, 2);
    return 0;
}
