/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The fields that come from one packet, drawn inside stock's routing header item.
 * Labels are built only for a tree that someone will see, and fields only if something asks. */
#include "shim.h"

#include <epan/to_str.h>

static int hf_path = -1, hf_next_hop = -1, hf_final = -1, hf_final_alt = -1, hf_hops = -1, hf_verdict = -1,
           hf_tunnel = -1, hf_wasted = -1, hf_instance = -1;
int ett_srh = -1, ett_fault = -1;
static int ett_path = -1, ett_node = -1;

static const value_string verdicts[] = {
    {RPL_SRH_VERDICT_DELIVER, "deliver"},
    {RPL_SRH_VERDICT_FORWARD, "forward"},
    {RPL_SRH_VERDICT_DISCARD, "discard"},
    {RPL_SRH_VERDICT_PARAMETER_PROBLEM, "Parameter Problem"},
    {RPL_SRH_VERDICT_TIME_EXCEEDED, "Time Exceeded"},
    {0, NULL},
};

/* Whoever opens the header sees the path and the findings, with no more clicks. */
static void open_subtrees(void)
{
    tree_expanded_set(ett_fault, true);
    tree_expanded_set(ett_path, true);
}

void srh_register_fields(void)
{
    static hf_register_info fields[] = {
        {&hf_path, {"Path node", "rpl_srh.path", FT_IPv6, BASE_NONE, NULL, 0,
                    "Each node of the route, in travel order", HFILL}},
        {&hf_next_hop, {"Next hop", "rpl_srh.next_hop", FT_IPv6, BASE_NONE, NULL, 0,
                        "The node after the present Destination", HFILL}},
        {&hf_final, {"Final destination", "rpl_srh.final", FT_IPv6, BASE_NONE, NULL, 0,
                     "The end of the path", HFILL}},
        {&hf_final_alt, {"Final destination on other stacks", "rpl_srh.final_alt", FT_IPv6, BASE_NONE, NULL, 0,
                         "The end of the path under the other reading of CmprE", HFILL}},
        {&hf_hops, {"Hops on the path", "rpl_srh.hops", FT_UINT32, BASE_DEC, NULL, 0,
                    "The number of nodes on the path", HFILL}},
        {&hf_verdict, {"Verdict at this hop", "rpl_srh.verdict", FT_STRING, BASE_NONE, NULL, 0,
                       "What RFC 6554 section 4.2 tells the present Destination to do", HFILL}},
        {&hf_tunnel, {"On a tunnel", "rpl_srh.tunnel", FT_BOOLEAN, BASE_NONE, NULL, 0,
                      "The header is on an IPv6-in-IPv6 tunnel", HFILL}},
        {&hf_wasted, {"Wasted octets", "rpl_srh.wasted", FT_UINT32, BASE_DEC, NULL, 0,
                      "Octets above the tight encoding of this path", HFILL}},
        {&hf_instance, {"RPLInstanceID", "rpl_srh.instance", FT_UINT32, BASE_DEC, NULL, 0,
                        "The last octet of Reserved, under draft-06 and draft-07", HFILL}},
    };
    static int *subtrees[] = {&ett_srh, &ett_fault, &ett_path, &ett_node};
    proto_register_field_array(proto_srh, fields, array_length(fields));
    proto_register_subtree_array(subtrees, array_length(subtrees));
    register_init_routine(open_subtrees);
}

/* The address, with its name if Wireshark resolves one. */
char *srh_name(wmem_allocator_t *scope, const rpl_srh_address *node)
{
    address wrapped = ADDRESS_INIT(AT_IPv6, sizeof *node, node);
    return address_with_resolution_to_str(scope, &wrapped);
}

static void draw_summary_line(const srh_t *srh, proto_item *routing_item, const struct ws_rthdr *routing)
{
    const rpl_srh_summary *summary = &srh->summary;
    wmem_allocator_t *pool = srh->pinfo->pool;
    const char *to = srh_name(pool, &srh->packet.destination);

    if (routing->hdr.ip6r_type != rpl_srh_routing_type(RPL_SRH_DIALECT_RFC6554)) {
        /* Stock has named it after the type's present owner. */
        proto_item_set_text(routing_item, "Routing Header for IPv6 (RPL Source Route)");
        proto_item_set_text(routing->ti_type, "Type: RPL Source Route, by rpl_srh.dialect (%u)", routing->hdr.ip6r_type);
    }
    if (summary->hops == 0)
        proto_item_append_text(routing_item, ", to %s, %s", to, srh->readable ? "no valid path" : "cut short");
    else if (summary->hop == summary->hops)
        proto_item_append_text(routing_item, ", hop %u of %u, to %s (final)", summary->hop, summary->hops, to);
    else
        proto_item_append_text(routing_item, ", hop %u of %u, to %s, final %s", summary->hop, summary->hops, to,
                               summary->has_final ? srh_name(pool, &summary->final_destination) : "cut off");
}

/* Adds an address field on the bytes that hold `node`. */
static proto_item *add_address(const srh_t *srh, proto_tree *tree, int hf, const rpl_srh_node *node,
                               const rpl_srh_address *value)
{
    proto_item *item = proto_tree_add_ipv6(tree, hf, srh->tvb, node->offset, node->len, (const ws_in6_addr *)value);
    if (node->entry == 0 && tree_is_visible(tree))
        point_at_destination(srh, item);
    return generated(item);
}

static void label_node(const srh_t *srh, proto_item *item, const rpl_srh_node *node)
{
    static const char *const roles[] = {
        [RPL_SRH_ROLE_VISITED] = "visited",
        [RPL_SRH_ROLE_CURRENT] = "current",
        [RPL_SRH_ROLE_NEXT] = "next",
        [RPL_SRH_ROLE_LATER] = "after next",
    };
    const bool is_final = node->hop == srh->summary.hops, is_later = node->role == RPL_SRH_ROLE_LATER;

    if (node->entry == 0)
        proto_item_set_text(item, "Destination");
    else
        proto_item_set_text(item, "Address[%u]", node->entry);
    proto_item_append_text(item, ": %s (hop %u, %s%s)", srh_name(srh->pinfo->pool, &node->address), node->hop,
                           is_final && is_later ? "final" : roles[node->role], is_final && !is_later ? ", final" : "");
}

static void draw_path(srh_t *srh, proto_tree *routing_tree, const srh_stock_fields_t *stock)
{
    const rpl_srh_summary *summary = &srh->summary;
    /* It starts at octet 0 because PDML misplaces an item, such as the Destination, that starts before its parent. */
    proto_item *heading = proto_tree_add_uint(routing_tree, hf_hops, tvb_get_ds_tvb(srh->tvb), 0, 0, summary->hops);
    proto_tree *tree = proto_item_add_subtree(generated(heading), ett_path);

    /* Without a visible tree nobody sees which bytes a field sits on. */
    static const rpl_srh_node nowhere;
    const rpl_srh_node *next = &nowhere, *last = &nowhere;

    if (stock->entries != NULL || proto_field_is_referenced(tree, hf_path)) {
        rpl_srh_node *nodes = wmem_alloc_array(srh->pinfo->pool, rpl_srh_node, summary->hops);
        size_t count = 0;
        rpl_srh_nodes(&srh->packet, summary->reading, nodes, summary->hops, &count);
        for (const rpl_srh_node *node = nodes; node < nodes + count; node++) {
            proto_item *item = add_address(srh, tree, hf_path, node, &node->address);
            if (tree_is_visible(tree))
                label_node(srh, item, node);
            if (node->entry != 0)
                srh_draw_stock_entry(srh, proto_item_add_subtree(item, ett_node), stock, node->entry, false);
            srh_anchor_findings(srh, node->entry == 0 ? RPL_SRH_FIELD_DESTINATION : RPL_SRH_FIELD_ENTRY, node->offset, item);
            if (node->role == RPL_SRH_ROLE_NEXT)
                next = node;
            last = node;
        }
    }

    if (summary->has_next_hop)
        add_address(srh, tree, hf_next_hop, next, &summary->next_hop);
    if (summary->has_final)
        add_address(srh, tree, hf_final, last, &summary->final_destination);
    if (summary->has_final_alt)
        add_address(srh, tree, hf_final_alt, last, &summary->final_alt);
}

/* Stock's entries from this one on, which no line of the path stands for. */
static void draw_other_entries(srh_t *srh, proto_tree *tree, const srh_stock_fields_t *stock, size_t entry)
{
    for (; entry <= stock->read.entries; entry++)
        srh_anchor_findings(srh, RPL_SRH_FIELD_ENTRY, stock->entries[entry - 1].offset,
                            srh_draw_stock_entry(srh, tree, stock, entry, true));
}

void srh_draw(srh_t *srh, proto_tree *tree, const struct ws_rthdr *routing)
{
    if (!proto_field_is_referenced(tree, proto_srh)) {
        const srh_stock_fields_t stock = srh_draw_stock_fields(srh, tree);
        draw_other_entries(srh, tree, &stock, 1);
        return;
    }

    const rpl_srh_summary *summary = &srh->summary;
    if (tree_is_visible(tree) && srh->finding_count > 0)
        srh->finding_items = wmem_alloc0_array(srh->pinfo->pool, proto_item *, srh->finding_count);

    if (routing != NULL) {
        const int size = srh->readable ? MIN(summary->size, (int)srh->packet.len) : (int)srh->packet.len;
        proto_item_set_hidden(proto_tree_add_item(tree, proto_srh, srh->tvb, 0, size, ENC_NA));
        srh_anchor_findings(srh, RPL_SRH_FIELD_HDR_EXT_LEN, 0, routing->ti_len);
        srh_anchor_findings(srh, RPL_SRH_FIELD_SEGMENTS_LEFT, 0, routing->ti_segleft);
        if (tree_is_visible(tree))
            draw_summary_line(srh, proto_tree_get_parent(tree), routing);
    }

    const srh_stock_fields_t stock = srh_draw_stock_fields(srh, tree);
    if (summary->has_instance)
        proto_tree_add_uint(tree, hf_instance, srh->tvb, SRH_INSTANCE_OCTET, 1, summary->instance);
    if (summary->hops > 0)
        draw_path(srh, tree, &stock);
    draw_other_entries(srh, tree, &stock, summary->hops > 0 ? summary->hops : 1);

    if (summary->verdict != 0)
        generated(proto_tree_add_string(tree, hf_verdict, srh->tvb, 0, 0, val_to_str_const(summary->verdict, verdicts, "unknown")));
    if (summary->tunnel)
        generated(proto_tree_add_boolean(tree, hf_tunnel, srh->tvb, 0, 1, true));
    if (summary->has_wasted)
        generated(proto_tree_add_uint(tree, hf_wasted, srh->tvb, 0, 0, summary->wasted));
    srh_draw_links(srh, tree);
}
