/* Reads one header with a loop. It is valid as C99 and as C++11. */
#include <rpl_srh.h>

#include <stdio.h>

static const uint8_t ipv6[] = {
    0x60, 0, 0, 0, 0, 16, 43, 64,
    0xfd, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1,
    0xfd, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2,
    59, 1, 3, 3, 0xff, 0x50, 0, 0,
    3, 4, 3, 0, 0, 0, 0, 0,
};

int main(void)
{
    rpl_srh_packet packet;
    rpl_srh_summary summary;
    rpl_srh_node nodes[8];
    rpl_srh_finding finding;
    rpl_srh_kind kind;
    size_t node_count, finding_count;

    if (rpl_srh_locate(RPL_SRH_DIALECT_RFC6554, ipv6, sizeof ipv6, &packet) != RPL_SRH_OK ||
        rpl_srh_read(&packet, &summary) != RPL_SRH_OK ||
        rpl_srh_nodes(&packet, summary.reading, nodes, 8, &node_count) != RPL_SRH_OK ||
        rpl_srh_diagnose(&packet, NULL, &finding, 1, &finding_count) != RPL_SRH_OK || finding_count != 1 ||
        rpl_srh_describe_kind(finding.kind, &kind) != RPL_SRH_OK)
        return 1;

    printf("hop %u of %u\n", summary.hop, summary.hops);
    for (size_t i = 0; i < node_count; i++)
        printf("%02x%c", nodes[i].address.octets[15], i + 1 < node_count ? ' ' : '\n');
    printf("%s at octet %u\n", kind.name, finding.offset);
    return 0;
}
