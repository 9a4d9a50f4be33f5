/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The places where epan calls us. Whatever is not ours goes to the handles that we displaced.
 *
 * - The routing type, inside stock's item. It sees neither the Hop Limit nor the payload.
 * - IP protocol 43, where we read the header and then call stock, which calls the first hook.
 * - The IP protocols that carry tunnels, replies, errors and RPL's messages, or may be a damaged header.
 * - The end of each frame, for those that never reach IPv6. It asks for no field, so needs no tree. */
#include "shim.h"

#include <epan/exceptions.h>
#include <epan/ipproto.h>

static dissector_handle_t routing_hook, type_hook;
static dissector_handle_t stock_protocols[UINT8_MAX + 1], stock_types[UINT8_MAX + 1];
static protocol_t *protocol;

static bool is_ours(const packet_info *pinfo, uint8_t routing_type)
{
    return routing_type == rpl_srh_routing_type((uint8_t)srh_prefs.dialect) && pinfo->src.type == AT_IPv6 &&
           pinfo->dst.type == AT_IPv6 && proto_is_protocol_enabled(protocol);
}

static srh_t *examine(srh_pass_t *pass, tvbuff_t *tvb, packet_info *pinfo, proto_tree *parent, const ws_ip6 *ip6)
{
    srh_t *srh = srh_read_header(tvb, pinfo, parent, ip6);
    srh_track(pass, srh);
    srh_tap(srh);
    /* For upper-layer checksums. Inside a quote, epan undoes this when the hook that did it returns. */
    if (srh->summary.has_final)
        set_address(&pinfo->dst, AT_IPv6, IPv6_ADDR_SIZE, &srh->summary.final_destination);
    return srh;
}

static int call_stock_routing(srh_pass_t *pass, const srh_t *srh, void *data)
{
    volatile int used = (int)tvb_captured_length(srh->tvb);
    pass->depth++;
    TRY {
        used = call_dissector_only(stock_protocols[IP_PROTO_ROUTING], srh->tvb, srh->pinfo, srh->parent, data);
    }
    CATCH2(ReportedBoundsError, ContainedBoundsError) {
        /* Stock throws when it steps past a header that ends beyond the packet. A finding has said why
         * already, so the exception would only report the fault again as "Malformed Packet". */
        if (!is_cut(srh))
            RETHROW;
    }
    FINALLY {
        pass->pending = NULL;
        if (--pass->depth == 0)
            srh_label_info(pass, srh->pinfo);
    }
    ENDTRY;
    return used;
}

static int dissect_routing(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const int at = offsetof(struct ws_rthdr, hdr.ip6r_type) - offsetof(struct ws_rthdr, hdr);
    if (!tvb_bytes_exist(tvb, at, 1) || !is_ours(pinfo, tvb_get_bits8(tvb, 8 * at, 8)))
        return call_dissector_only(stock_protocols[IP_PROTO_ROUTING], tvb, pinfo, tree, data);

    srh_pass_t *pass = srh_pass(pinfo);
    srh_t *srh = examine(pass, tvb, pinfo, tree, WS_IP6_PTR(data));
    /* With less than this, stock throws before it calls the type hook. */
    if (tvb_bytes_exist(tvb, 0, ROUTING_START_SIZE))
        pass->pending = srh;
    else
        srh_draw_header(pass, srh, NULL, NULL);
    return call_stock_routing(pass, srh, data);
}

static int dissect_type(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    const struct ws_rthdr *routing = data;
    if (routing == NULL)
        return 0;
    if (!is_ours(pinfo, routing->hdr.ip6r_type)) {
        dissector_handle_t stock = stock_types[routing->hdr.ip6r_type];
        return stock == NULL ? 0 : call_dissector_only(stock, tvb, pinfo, tree, data);
    }
    srh_pass_t *pass = srh_pass(pinfo);
    srh_t *srh = pass->pending;
    pass->pending = NULL;
    const bool is_alone = srh == NULL;
    if (is_alone) {
        /* Decode As has put stock back on protocol 43. We cannot see where the payload ends, so the
         * rest of the frame counts as this header's. */
        srh = examine(pass, srh_widen(tvb, pinfo), pinfo, proto_tree_get_root(tree), NULL);
        pass->depth++;
    }
    srh_draw_header(pass, srh, tree, routing);
    if (is_alone)
        srh_label_info(pass, pinfo);
    return (int)tvb_reported_length(tvb);
}

static int dissect_payload(uint8_t number, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    if (proto_is_protocol_enabled(protocol))
        srh_observe_payload(tvb, pinfo, WS_IP6_PTR(data), number);
    return call_dissector_only(stock_protocols[number], tvb, pinfo, tree, data);
}

/* epan does not always tell a dissector which number it was called for. */
#define PAYLOAD_HOOK(name, number) \
    static int name(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data) \
    { \
        return dissect_payload(number, tvb, pinfo, tree, data); \
    }
PAYLOAD_HOOK(dissect_hop_by_hop, IP_PROTO_HOPOPTS)
PAYLOAD_HOOK(dissect_destination_options, IP_PROTO_DSTOPTS)
PAYLOAD_HOOK(dissect_tunnel, IP_PROTO_IPV6)
PAYLOAD_HOOK(dissect_tcp, IP_PROTO_TCP)
PAYLOAD_HOOK(dissect_udp, IP_PROTO_UDP)
PAYLOAD_HOOK(dissect_icmpv6, IP_PROTO_ICMPV6)

static struct {
    uint8_t number;
    const char *parent;
    dissector_t dissect;
    dissector_handle_t handle;
} payload_hooks[] = {
    {IP_PROTO_HOPOPTS, "ipv6.hopopts", dissect_hop_by_hop, NULL},
    {IP_PROTO_DSTOPTS, "ipv6.dstopts", dissect_destination_options, NULL},
    {IP_PROTO_IPV6, "ipv6", dissect_tunnel, NULL},
    {IP_PROTO_TCP, "tcp", dissect_tcp, NULL},
    {IP_PROTO_UDP, "udp", dissect_udp, NULL},
    {IP_PROTO_ICMPV6, "icmpv6", dissect_icmpv6, NULL},
};

static int dissect_frame_end(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data _U_)
{
    /* A capture inside a capture has frames of its own. */
    srh_pass_t *pass = srh_pass(pinfo);
    if (!pass->is_finished) {
        pass->is_finished = true;
        srh_observe_end(pass, pinfo);
        srh_draw_frame(pass, tvb, pinfo, tree);
    }
    return (int)tvb_captured_length(tvb);
}

/* In name only, so it adds no layer. It runs while its parent is enabled. */
static int register_helper(const char *parent, const char *suffix)
{
    wmem_allocator_t *scope = wmem_epan_scope();
    return proto_register_protocol_in_name_only(wmem_strdup_printf(scope, "Helper of RPL SRH on %s; disable RPL SRH instead", parent),
                                                wmem_strdup_printf(scope, "%s, through RPL SRH", parent),
                                                wmem_strdup_printf(scope, "rpl_srh_hook%s", suffix),
                                                proto_get_id_by_filter_name(parent), FT_BYTES);
}

void srh_register_hooks(void)
{
    /* Under stock's protocols, so that they still call stock when rpl_srh is disabled. */
    const int routing = register_helper("ipv6.routing", "");
    routing_hook = create_dissector_handle(dissect_routing, routing);
    type_hook = create_dissector_handle(dissect_type, routing);
    for (size_t i = 0; i < G_N_ELEMENTS(payload_hooks); i++) {
        const char *suffix = wmem_strdup_printf(wmem_epan_scope(), "_%u", payload_hooks[i].number);
        payload_hooks[i].handle = create_dissector_handle(payload_hooks[i].dissect, register_helper(payload_hooks[i].parent, suffix));
    }
    register_postdissector(create_dissector_handle(dissect_frame_end, register_helper("rpl_srh", "_end")));
}

static void displace(const char *table, dissector_handle_t *stock, uint8_t number, dissector_handle_t hook)
{
    dissector_handle_t present = dissector_get_uint_handle(find_dissector_table(table), number);
    if (present != hook) {
        stock[number] = present;
        dissector_add_uint(table, number, hook);
    }
}

void srh_install_hooks(void)
{
    protocol = find_protocol_by_id(proto_srh);
    displace("ip.proto", stock_protocols, IP_PROTO_ROUTING, routing_hook);
    for (size_t i = 0; i < G_N_ELEMENTS(payload_hooks); i++)
        displace("ip.proto", stock_protocols, payload_hooks[i].number, payload_hooks[i].handle);
    for (unsigned dialect = 0; dialect <= UINT8_MAX; dialect++) {
        const int32_t type = rpl_srh_routing_type((uint8_t)dialect);
        if (type >= 0)
            displace("ipv6.routing.type", stock_types, (uint8_t)type, type_hook);
    }
}
