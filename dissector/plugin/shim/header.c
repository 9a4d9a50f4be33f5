/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Hands a routing header to the codec, with what epan knows of the packet around it. */
#include "shim.h"

static int payload_length(tvbuff_t *source, int ipv6_offset)
{
    return tvb_get_ntohs(source, ipv6_offset + offsetof(struct ws_ip6_hdr, ip6h_plen));
}

static void describe_packet(srh_t *srh, const ws_ip6 *ip6)
{
    const packet_info *pinfo = srh->pinfo;
    tvbuff_t *source = tvb_get_ds_tvb(srh->tvb);
    const srh_bytes bytes = bytes_of(srh->tvb);
    rpl_srh_packet *packet = &srh->packet;
    *packet = (rpl_srh_packet){
        .bytes = bytes.data,
        .len = bytes.len,
        .declared_len = tvb_reported_length(srh->tvb),
        /* Where it is unknown, the one that raises no finding. */
        .hop_limit = ip6 != NULL ? ip6->ip6_hop : UINT8_MAX,
        .dialect = (uint8_t)srh_prefs.dialect,
    };
    memcpy(&packet->source, pinfo->src.data, sizeof packet->source);
    memcpy(&packet->destination, pinfo->dst.data, sizeof packet->destination);

    srh->ipv6_offset = srh_find_ipv6_header(srh->tvb, pinfo, ip6 != NULL ? ip6->ip6_len : UINT16_MAX);
    srh->has_hop_limit = ip6 != NULL || srh->ipv6_offset >= 0;
    if (srh->ipv6_offset < 0)
        return;
    if (ip6 == NULL)
        packet->hop_limit = tvb_get_bits8(source, 8 * (srh->ipv6_offset + offsetof(struct ws_ip6_hdr, ip6h_hlim)), 8);
    /* In a quote the reported length is the quote's, and only the IPv6 header has the packet's. */
    if (ip6 != NULL || pinfo->flags.in_error_pkt) {
        const int declared = srh->ipv6_offset + IPv6_HDR_SIZE + payload_length(source, srh->ipv6_offset) - tvb_raw_offset(srh->tvb);
        packet->declared_len = (size_t)MAX(declared, (int)packet->declared_len);
    }
}

static void read_summary(srh_t *srh)
{
    srh->readable = rpl_srh_read(&srh->packet, &srh->summary) == RPL_SRH_OK;
}

srh_t *srh_read_header(tvbuff_t *tvb, packet_info *pinfo, proto_tree *parent, const ws_ip6 *ip6)
{
    srh_t *srh = wmem_new0(pinfo->pool, srh_t);
    const bool quoted = pinfo->flags.in_error_pkt;
    srh->pinfo = pinfo;
    srh->tvb = tvb;
    srh->parent = parent;
    srh->is_lowpan = srh_is_lowpan(pinfo);
    describe_packet(srh, ip6);
    read_summary(srh);
    /* The header did not end on the wire, whatever the Payload Length says. */
    if (!quoted && is_cut(srh)) {
        srh->packet.declared_len = tvb_reported_length(tvb);
        read_summary(srh);
    }
    srh->shown = srh->packet;
    srh->shown_count = srh->summary.count;

    srh_findings *findings = &srh->findings;
    findings->items = wmem_alloc_array(pinfo->pool, rpl_srh_finding, rpl_srh_kind_count());
    if (srh->is_lowpan && srh->readable && !quoted) {
        uint8_t *copy = wmem_alloc(pinfo->pool, srh->packet.len);
        if (srh_unpad(&srh->packet, srh_link_payload(pinfo), copy, findings)) {
            srh->packet.bytes = copy;
            read_summary(srh);
        }
    }

    const srh_domain *domain = srh_current_domain();
    const rpl_srh_context context = {.domain = domain->prefixes, .domain_len = domain->len, .lowpan = srh->is_lowpan, .quoted = quoted};
    size_t count = 0;
    rpl_srh_diagnose(&srh->packet, &context, findings->items + findings->count, rpl_srh_kind_count() - findings->count, &count);
    findings->count += count;
    return srh;
}

/* The type hook gets only the rest of the header. Gives all of it, with the payload if that can be found. */
tvbuff_t *srh_widen(tvbuff_t *tvb, const packet_info *pinfo)
{
    tvbuff_t *source = tvb_get_ds_tvb(tvb);
    const int start = tvb_raw_offset(tvb) - ROUTING_START_SIZE;
    tvbuff_t *header = tvb_new_subset_length(source, start, ROUTING_START_SIZE + (int)tvb_reported_length(tvb));
    const int ipv6_offset = srh_find_ipv6_header(header, pinfo, UINT16_MAX);
    const int declared = ipv6_offset < 0 ? 0 : ipv6_offset + IPv6_HDR_SIZE + payload_length(source, ipv6_offset) - start;
    if (declared < ROUTING_START_SIZE)
        return header;
    return tvb_new_subset_length(source, start, MIN(declared, tvb_reported_length_remaining(source, start)));
}
