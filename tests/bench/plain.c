/* The yardstick for forwarding: RFC 6554 section 4.2 written plainly, with the checks that
 * rpl_srh_forward() makes and the same callbacks. It knows the RFC's dialect only. */
#include "plain.h"

#include <string.h>

static rpl_srh_result drop(rpl_srh_outcome *outcome, uint8_t cause, uint8_t type, uint8_t code, size_t pointer)
{
    *outcome = (rpl_srh_outcome){.action = RPL_SRH_ACTION_DROP, .cause = cause, .problem = {(uint32_t)pointer, type, code}};
    return RPL_SRH_OK;
}

static void expand(rpl_srh_address *address, const rpl_srh_address *destination, const uint8_t *entry, size_t elided)
{
    *address = *destination;
    memcpy(address->octets + elided, entry, 16 - elided);
}

rpl_srh_result plain_forward(const rpl_srh_router *router, uint8_t *packet, size_t len, rpl_srh_outcome *outcome)
{
    if (!router || !router->is_mine || !router->is_on_link || !packet || !outcome)
        return RPL_SRH_ERR_NULL;
    if (len < 40)
        return RPL_SRH_ERR_TRUNCATED;
    if (packet[0] >> 4 != 6)
        return RPL_SRH_ERR_NOT_IPV6;
    const size_t size = 40 + (size_t)(packet[4] << 8 | packet[5]);
    if (size > len)
        return RPL_SRH_ERR_TRUNCATED;

    size_t at = 40;
    for (uint8_t next = packet[6];; next = packet[at], at += 8 + 8 * (size_t)packet[at + 1]) {
        if (next != 0 && next != 43 && next != 60)
            return RPL_SRH_ERR_NO_HEADER;
        if (at + 8 > size)
            return RPL_SRH_ERR_TRUNCATED;
        if (next == 43 && packet[at + 2] == 3)
            break;
        if (next == 43 && packet[at + 3] != 0)
            return RPL_SRH_ERR_NO_HEADER;
    }

    uint8_t *header = packet + at;
    rpl_srh_address destination, address, next_hop;
    memcpy(&destination, packet + 24, 16);
    if (destination.octets[0] != 0xff && !router->is_mine(router->context, &destination))
        return RPL_SRH_ERR_NOT_ADDRESSED;
    const size_t after = at + 8 + 8 * (size_t)header[1];
    if (after > size)
        return drop(outcome, RPL_SRH_ERR_BAD_LENGTH, 4, 0, at + 1);

    if (header[3] == 0) {
        *outcome = (rpl_srh_outcome){.action = RPL_SRH_ACTION_DELIVER, .next_header = header[0],
                                     .offset = (uint32_t)after, .len = (uint32_t)(size - after)};
        return RPL_SRH_OK;
    }

    const int cmpr_i = header[4] >> 4, cmpr_e = header[4] & 15, octets = header[1] * 8 - (header[5] >> 4);
    const int inner = octets - (16 - cmpr_e);
    if (octets != 0 && (inner < 0 || inner % (16 - cmpr_i) != 0))
        return drop(outcome, RPL_SRH_ERR_BAD_LENGTH, 4, 0, at + 1);
    const int n = octets == 0 ? 0 : inner / (16 - cmpr_i) + 1;
    if (header[3] > n)
        return drop(outcome, RPL_SRH_ERR_SEGMENTS_LEFT, 4, 0, at + 3);

    const int i = n - (header[3] - 1);
    const size_t elided = (size_t)(i == n ? cmpr_e : cmpr_i);
    uint8_t *entry = header + 8 + (i - 1) * (16 - cmpr_i);
    expand(&next_hop, &destination, entry, elided);
    if (next_hop.octets[0] == 0xff || destination.octets[0] == 0xff)
        return drop(outcome, RPL_SRH_ERR_MULTICAST, 0, 0, 0);

    bool was_here = false, left_again = false;
    for (int k = 1; k <= n; k++) {
        const size_t offset = 8 + (size_t)((k - 1) * (16 - cmpr_i));
        expand(&address, &destination, header + offset, (size_t)(k == n ? cmpr_e : cmpr_i));
        if (!router->is_mine(router->context, &address))
            left_again = was_here;
        else if (left_again)
            return drop(outcome, RPL_SRH_ERR_LOOP, 4, 0, at + offset);
        else
            was_here = true;
    }

    if (packet[7] <= 1)
        return drop(outcome, RPL_SRH_ERR_HOP_LIMIT, 3, 0, 0);
    const bool resubmit = router->is_mine(router->context, &next_hop);
    if (!resubmit && !router->is_on_link(router->context, &next_hop))
        return drop(outcome, RPL_SRH_ERR_NOT_ON_LINK, 1, 7, 0);

    header[3]--;
    memcpy(entry, destination.octets + elided, 16 - elided);
    memcpy(packet + 24, &next_hop, 16);
    packet[7]--;
    if (resubmit)
        return plain_forward(router, packet, len, outcome);
    *outcome = (rpl_srh_outcome){.action = RPL_SRH_ACTION_FORWARD};
    return RPL_SRH_OK;
}
