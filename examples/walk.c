/* Gives a packet a source route, then plays each router on it in turn.
 *
 *     cc walk.c $(pkg-config --cflags --libs rpl_srh) -o walk */
#include <rpl_srh.h>

#include <stdio.h>
#include <string.h>

#define NODE(id) {{0xfd, [15] = (id)}}

static bool is_mine(void *own, const rpl_srh_address *address)
{
    return memcmp(own, address, sizeof *address) == 0;
}

/* A real router would look in its neighbour table. */
static bool is_on_link(void *own, const rpl_srh_address *address)
{
    return address->octets[15] == ((const rpl_srh_address *)own)->octets[15] + 1;
}

static int fail(rpl_srh_result result)
{
    fprintf(stderr, "%s\n", rpl_srh_result_text(result));
    return 1;
}

int main(void)
{
    const rpl_srh_address root = NODE(1), path[] = {NODE(2), NODE(3), NODE(4), NODE(5)};

    /* An IPv6 packet with no payload, from the root to the end of the path. */
    uint8_t packet[128] = {0x60, [6] = 59, [7] = 64};
    memcpy(packet + 8, &root, 16);
    memcpy(packet + 24, &path[3], 16);

    size_t len;
    rpl_srh_inserted inserted;
    rpl_srh_result result = rpl_srh_insert(NULL, &root, path, 4, packet, 40, sizeof packet, &len, &inserted);
    if (result != RPL_SRH_OK)
        return fail(result);
    printf("fd00::1 sends %zu octets %s\n", len, inserted.tunnel ? "on a tunnel" : "inline");

    rpl_srh_outcome outcome;
    do {
        rpl_srh_address here;
        memcpy(&here, packet + 24, 16);
        const rpl_srh_router router = {.is_mine = is_mine, .is_on_link = is_on_link, .context = &here};

        result = rpl_srh_forward(&router, packet, len, &outcome);
        if (result != RPL_SRH_OK)
            return fail(result);
        if (outcome.action == RPL_SRH_ACTION_DROP)
            return fail(outcome.cause);
        printf("fd00::%x %s\n", here.octets[15], outcome.action == RPL_SRH_ACTION_FORWARD ? "forwards" : "delivers");
    } while (outcome.action == RPL_SRH_ACTION_FORWARD);
    return 0;
}
