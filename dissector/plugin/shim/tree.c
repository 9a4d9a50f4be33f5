/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Our part of the tree: a layer for each header, and one for what concerns the frame as a whole.
 * Labels are built only for a tree that someone will see, and fields only if something asks. */
#include "shim.h"

static int hf_path = -1, hf_next_hop = -1, hf_final = -1, hf_final_alt = -1, hf_hop = -1, hf_hops = -1,
           hf_verdict = -1, hf_tunnel = -1, hf_wasted = -1, hf_instance = -1;
static int ett_srh = -1, ett_path = -1, ett_mesh = -1;

/* Whoever opens the header sees the path, until they close it. epan has no place for this at registration. */
static void open_subtrees(void)
{
    static bool is_done;
    if (!is_done) {
        tree_expanded_set(ett_path, true);
        tree_expanded_set(ett_mesh, true);
    }
    is_done = true;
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
        {&hf_hop, {"Present hop", "rpl_srh.hop", FT_UINT32, BASE_DEC, NULL, 0,
                   "The present Destination's place on the path, from 1", HFILL}},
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
    static int *subtrees[] = {&ett_srh, &ett_path, &ett_mesh};
    proto_register_field_array(proto_srh, fields, array_length(fields));
    proto_register_subtree_array(subtrees, array_length(subtrees));
    register_init_routine(open_subtrees);
}

/* Text from Rust, moved to where an exception cannot leak it. */
static const char *pooled(packet_info *pinfo, char *text)
{
    const char *copy = text == NULL ? NULL : wmem_strdup(pinfo->pool, text);
    srh_free_text(text);
    return copy;
}

static const char *summary_line(const srh_t *srh)
{
    wmem_allocator_t *pool = srh->pinfo->pool;
    const char *to = srh_name(pool, &srh->packet.destination);
    const char *end = srh->summary.has_final ? srh_name(pool, &srh->summary.final_destination) : NULL;
    return pooled(srh->pinfo, srh_summary_line(srh->readable ? &srh->summary : NULL, to, end));
}

static void label_layers(const srh_t *srh, proto_item *layer, proto_item *routing_item, const struct ws_rthdr *routing)
{
    const char *line = summary_line(srh);
    proto_item_append_text(layer, ", %s", line);
    if (routing == NULL)
        return;
    if (routing->hdr.ip6r_type != rpl_srh_routing_type(RPL_SRH_DIALECT_RFC6554)) {
        /* Stock has named it after the type's present owner. */
        proto_item_set_text(routing_item, "Routing Header for IPv6 (RPL Source Route)");
        proto_item_set_text(routing->ti_type, "Type: RPL Source Route, by rpl_srh.dialect (%u)", routing->hdr.ip6r_type);
    }
    proto_item_append_text(routing_item, ", %s", line);
}

/* Adds an address field on the bytes that hold `node`, if it was captured. */
static proto_item *add_address(const srh_t *srh, proto_tree *tree, int hf, const rpl_srh_node *node,
                               const rpl_srh_address *value)
{
    const srh_span_t span = node == NULL       ? (srh_span_t){srh->tvb, 0, 0}
                            : node->entry == 0 ? destination_span(srh)
                                               : (srh_span_t){srh->tvb, node->offset, node->len};
    return generated(proto_tree_add_ipv6(tree, hf, span.tvb, span.offset, span.length, (const ws_in6_addr *)value));
}

static void label_node(const srh_t *srh, proto_item *item, const rpl_srh_node *node)
{
    const char *name = srh_name(srh->pinfo->pool, &node->address);
    proto_item_set_text(item, "%s", pooled(srh->pinfo, srh_node_line(node, srh->summary.hops, name)));
}

static void draw_path(const srh_t *srh, proto_tree *layer)
{
    const rpl_srh_summary *summary = &srh->summary;
    /* It starts at octet 0 because PDML misplaces an item, such as the Destination, that starts before its parent. */
    proto_item *heading = proto_tree_add_uint(layer, hf_hops, tvb_get_ds_tvb(srh->tvb), 0, 0, summary->hops);
    proto_tree *tree = proto_item_add_subtree(generated(heading), ett_path);
    generated(proto_tree_add_uint(tree, hf_hop, srh->tvb, 0, 0, summary->hop));
    const bool wants_path = proto_field_is_referenced(tree, hf_path);
    if (!wants_path && !proto_field_is_referenced(tree, hf_next_hop) && !proto_field_is_referenced(tree, hf_final) &&
        !proto_field_is_referenced(tree, hf_final_alt))
        return;

    rpl_srh_node *nodes = wmem_alloc_array(srh->pinfo->pool, rpl_srh_node, summary->hops);
    size_t count = 0;
    rpl_srh_nodes(&srh->packet, summary->reading, nodes, summary->hops, &count);
    for (size_t i = 0; wants_path && i < count; i++) {
        proto_item *item = add_address(srh, tree, hf_path, &nodes[i], &nodes[i].address);
        if (tree_is_visible(tree))
            label_node(srh, item, &nodes[i]);
    }

    const rpl_srh_node *next = summary->hop < count ? &nodes[summary->hop] : NULL, *last = count > 0 ? &nodes[count - 1] : NULL;
    if (summary->has_next_hop)
        add_address(srh, tree, hf_next_hop, next, &summary->next_hop);
    if (summary->has_final)
        add_address(srh, tree, hf_final, last, &summary->final_destination);
    if (summary->has_final_alt)
        add_address(srh, tree, hf_final_alt, last, &summary->final_alt);
}

static void draw_fields(const srh_t *srh, proto_tree *tree)
{
    const rpl_srh_summary *summary = &srh->summary;
    if (summary->has_instance)
        proto_tree_add_uint(tree, hf_instance, srh->tvb, SRH_INSTANCE_OCTET, 1, summary->instance);
    if (summary->hops > 0)
        draw_path(srh, tree);
    if (summary->verdict != 0)
        generated(proto_tree_add_string(tree, hf_verdict, srh->tvb, 0, 0, srh_verdict_name(summary->verdict)));
    if (summary->tunnel)
        generated(proto_tree_add_boolean(tree, hf_tunnel, srh->tvb, 0, 1, true));
    if (summary->has_wasted)
        generated(proto_tree_add_uint(tree, hf_wasted, srh->tvb, 0, 0, summary->wasted));
}

/* Stock's fields go in stock's item, and ours in a layer after IPv6, where -O and -J find them.
 * `routing` is null if stock has no item. */
void srh_draw_header(srh_pass_t *pass, const srh_t *srh, proto_tree *routing_tree, const struct ws_rthdr *routing)
{
    const int size = srh->readable ? MIN(srh->summary.size, (int)srh->packet.len) : (int)srh->packet.len;
    proto_item *layer = proto_tree_add_item(srh->parent, proto_srh, srh->tvb, 0, size, ENC_NA);
    proto_tree *tree = proto_item_add_subtree(layer, ett_srh);
    srh_draw_stock_fields(srh, routing_tree);
    srh_raise_findings(pass, srh, tree);
    if (tree_is_visible(tree))
        label_layers(srh, layer, proto_tree_get_parent(routing_tree), routing);
    if (proto_field_is_referenced(tree, proto_srh)) {
        draw_fields(srh, tree);
        srh_draw_links(srh, tree);
    }
}

/* It is no rpl_srh layer, because that filter means that the frame has a header. */
static void draw_mesh(srh_pass_t *pass, tvbuff_t *tvb, packet_info *pinfo, proto_tree *root)
{
    size_t kind = 0;
    const bool may_link = root != NULL && pass->has_icmpv6 && !pass->has_error_link;
    const uint32_t error_for = may_link ? srh_error_for(srh_state, pinfo->num) : 0;
    const char *damage = pass->tracked == 0 ? pooled(pinfo, srh_hidden_damage(srh_state, pinfo->num)) : NULL;
    const char *alert = PINFO_FD_VISITED(pinfo) ? pooled(pinfo, srh_alert(srh_state, pinfo->num, 0, &kind)) : NULL;
    if (error_for == 0 && damage == NULL && alert == NULL)
        return;

    proto_tree *tree = proto_tree_add_subtree(root, tvb, 0, 0, ett_mesh, NULL, "RPL Mesh Diagnosis");
    srh_draw_error_for(tree, tvb, error_for);
    if (damage != NULL)
        srh_raise_damage(pass, pinfo, tree, tvb, damage);
    for (size_t i = 1; alert != NULL; alert = pooled(pinfo, srh_alert(srh_state, pinfo->num, i++, &kind)))
        srh_raise_incident(pinfo, tree, tvb, kind, alert);
}

void srh_draw_frame(srh_pass_t *pass, tvbuff_t *tvb, packet_info *pinfo, proto_tree *root)
{
    if (srh_prefs.track && srh_what_is_shown(pinfo, root) != SHOWS_NOTHING)
        draw_mesh(pass, tvb, pinfo, root);
    srh_label_info(pass, pinfo);
}
