/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The two places where epan calls us.
 *
 * The hook on the routing type is where the tree is drawn, but it sees neither the Hop Limit nor
 * the payload. So we also take IP protocol 43, read the header there, and then call the stock
 * routing dissector, which calls the first hook. Whatever is not ours goes to the displaced handles. */
#include "shim.h"

#include <epan/exceptions.h>
#include <epan/ipproto.h>
#include <epan/proto_data.h>

static dissector_handle_t routing_hook, type_hook;
static dissector_handle_t stock_routing, stock_types[UINT8_MAX + 1];
static int proto_6lowpan = -1;

static bool is_ours(tvbuff_t *tvb, const packet_info *pinfo, const ws_ip6 *ip6)
{
    const int at = offsetof(struct ws_rthdr, hdr.ip6r_type) - offsetof(struct ws_rthdr, hdr);
    return ip6 != NULL && pinfo->dst.type == AT_IPv6 && tvb_bytes_exist(tvb, at, 1) &&
           tvb_get_bits8(tvb, 8 * at, 8) == rpl_srh_routing_type((uint8_t)srh_prefs.dialect) &&
           proto_is_protocol_enabled(find_protocol_by_id(proto_srh));
}

/* epan does not say how many extension headers came before ours, so look back for the IPv6 header.
 * There is none to find when ours comes out of a reassembly. */
static int find_ipv6_header(tvbuff_t *tvb, const ws_ip6 *ip6)
{
    tvbuff_t *source = tvb_get_ds_tvb(tvb);
    int offset = tvb_raw_offset(tvb) - IPv6_HDR_SIZE;
    for (uint32_t before = 0; offset >= 0 && before <= ip6->ip6_len; offset -= 8, before += 8) {
        if (tvb_memeql(source, offset + offsetof(struct ws_ip6_hdr, ip6h_src), ip6->ip6_src.data, IPv6_ADDR_SIZE) == 0 &&
            tvb_memeql(source, offset + offsetof(struct ws_ip6_hdr, ip6h_dst), ip6->ip6_dst.data, IPv6_ADDR_SIZE) == 0)
            return offset;
    }
    return -1;
}

static srh_t *examine(tvbuff_t *tvb, packet_info *pinfo, const ws_ip6 *ip6)
{
    srh_t *srh = wmem_new0(pinfo->pool, srh_t);
    srh->pinfo = pinfo;
    srh->tvb = tvb;
    srh->ipv6_offset = find_ipv6_header(tvb, ip6);

    rpl_srh_packet *packet = &srh->packet;
    packet->len = tvb_captured_length(tvb);
    packet->bytes = tvb_get_ptr(tvb, 0, (int)packet->len);
    /* In a quote the reported length is the quote's, and only the IPv6 header has the packet's. */
    packet->declared_len = srh->ipv6_offset < 0
                               ? tvb_reported_length(tvb)
                               : ip6->ip6_len - (uint32_t)(tvb_raw_offset(tvb) - srh->ipv6_offset - IPv6_HDR_SIZE);
    memcpy(&packet->source, ip6->ip6_src.data, sizeof packet->source);
    memcpy(&packet->destination, pinfo->dst.data, sizeof packet->destination);
    packet->hop_limit = ip6->ip6_hop;
    packet->dialect = (uint8_t)srh_prefs.dialect;
    srh->readable = rpl_srh_read(packet, &srh->summary) == RPL_SRH_OK;

    const rpl_srh_context context = {
        .domain = srh_prefs.domain.prefixes,
        .domain_len = srh_prefs.domain.len,
        .lowpan = wmem_list_find(pinfo->layers, GINT_TO_POINTER(proto_6lowpan)) != NULL,
        .quoted = pinfo->flags.in_error_pkt,
    };
    srh->findings = wmem_alloc_array(pinfo->pool, rpl_srh_finding, rpl_srh_kind_count());
    rpl_srh_diagnose(packet, &context, srh->findings, rpl_srh_kind_count(), &srh->finding_count);
    return srh;
}

static void show(srh_t *srh, proto_tree *tree, const struct ws_rthdr *routing)
{
    srh->shown = true;
    if (tree != NULL)
        srh_draw(srh, tree, routing);
    srh_raise_findings(srh, proto_tree_get_parent(tree));
}

/* Stock throws when it steps past a header that ends beyond the packet. A finding has said why
 * already, so the exception would only report the fault again as "Malformed Packet". */
static int call_stock_on_cut_header(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    TRY {
        call_dissector_only(stock_routing, tvb, pinfo, tree, data);
    }
    CATCH2(ReportedBoundsError, ContainedBoundsError) {
    }
    ENDTRY;
    return (int)tvb_captured_length(tvb);
}

static int dissect_routing(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const ws_ip6 *ip6 = WS_IP6_PTR(data);
    if (!is_ours(tvb, pinfo, ip6))
        return call_dissector_only(stock_routing, tvb, pinfo, tree, data);

    srh_t *srh = examine(tvb, pinfo, ip6);
    p_add_proto_data(pinfo->pool, pinfo, proto_srh, KEY_LATEST_HEADER, srh);
    const size_t own_findings = srh->finding_count;
    srh_track(srh);
    srh_tap(srh, own_findings);

    /* For upper-layer checksums. Inside a quote, epan would undo this if the other hook did it. */
    if (srh->summary.has_final)
        set_address(&pinfo->dst, AT_IPv6, IPv6_ADDR_SIZE, &srh->summary.final_destination);

    /* With less than this, stock throws before it calls the other hook. */
    if (!tvb_bytes_exist(tvb, 0, ROUTING_START_SIZE))
        show(srh, proto_item_add_subtree(proto_tree_add_item(tree, proto_srh, tvb, 0, -1, ENC_NA), ett_srh), NULL);

    if (!srh->readable || srh->summary.size > tvb_reported_length(tvb))
        return call_stock_on_cut_header(tvb, pinfo, tree, data);
    return call_dissector_only(stock_routing, tvb, pinfo, tree, data);
}

static int dissect_type(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const struct ws_rthdr *routing = data;
    srh_t *srh = p_get_proto_data(pinfo->pool, pinfo, proto_srh, KEY_LATEST_HEADER);
    if (srh == NULL || srh->shown) {
        dissector_handle_t stock = stock_types[routing->hdr.ip6r_type];
        return stock == NULL ? 0 : call_dissector_only(stock, tvb, pinfo, tree, data);
    }
    show(srh, tree, routing);
    return (int)tvb_reported_length(tvb);
}

void srh_register_hooks(void)
{
    /* In name only and under ipv6.routing: the hooks add no layer, and still run, to call stock,
     * when rpl_srh is disabled. */
    const int proto = proto_register_protocol_in_name_only("Helper of RPL SRH; disable that one instead", "RPL SRH hook",
                                                           "rpl_srh_hook", proto_get_id_by_filter_name("ipv6.routing"), FT_BYTES);
    routing_hook = create_dissector_handle(dissect_routing, proto);
    type_hook = create_dissector_handle(dissect_type, proto);
}

void srh_install_hooks(void)
{
    proto_6lowpan = proto_get_id_by_filter_name("6lowpan");
    stock_routing = dissector_get_uint_handle(find_dissector_table("ip.proto"), IP_PROTO_ROUTING);
    dissector_add_uint("ip.proto", IP_PROTO_ROUTING, routing_hook);

    dissector_table_t types = find_dissector_table("ipv6.routing.type");
    for (unsigned dialect = 0; dialect <= UINT8_MAX; dialect++) {
        const int32_t type = rpl_srh_routing_type((uint8_t)dialect);
        if (type >= 0 && dissector_get_uint_handle(types, (uint32_t)type) != type_hook) {
            stock_types[type] = dissector_get_uint_handle(types, (uint32_t)type);
            dissector_add_uint("ipv6.routing.type", (uint32_t)type, type_hook);
        }
    }
}
