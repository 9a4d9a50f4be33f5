/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Stock Wireshark's fields and expert filters for this header, filled with stock's values. */
#include "shim.h"

static int proto_routing, hf_cmpr_i, hf_cmpr_e, hf_pad, hf_reserved, hf_count, hf_address, hf_full_address;
static int hf_filters[8 * sizeof((srh_stock *)0)->filters];

void srh_find_stock_fields(void)
{
    proto_routing = proto_get_id_by_filter_name("ipv6.routing");
    hf_cmpr_i = proto_registrar_get_id_byname("ipv6.routing.rpl.cmprI");
    hf_cmpr_e = proto_registrar_get_id_byname("ipv6.routing.rpl.cmprE");
    hf_pad = proto_registrar_get_id_byname("ipv6.routing.rpl.pad");
    hf_reserved = proto_registrar_get_id_byname("ipv6.routing.rpl.reserved");
    hf_count = proto_registrar_get_id_byname("ipv6.routing.rpl.addr_count");
    hf_address = proto_registrar_get_id_byname("ipv6.routing.rpl.address");
    hf_full_address = proto_registrar_get_id_byname("ipv6.routing.rpl.full_address");
    for (size_t i = 0; i < G_N_ELEMENTS(hf_filters) && srh_stock_filter(i) != NULL; i++)
        hf_filters[i] = proto_registrar_get_id_byname(srh_stock_filter(i));
}

/* Stock's fields are masks over the word that follows the common part of every routing header. */
static void add_masked(const srh_t *srh, proto_tree *tree, int hf)
{
    proto_tree_add_item(tree, hf, srh->tvb, ROUTING_START_SIZE, 4, ENC_BIG_ENDIAN);
}

static void draw_entry(const srh_t *srh, proto_tree *tree, const srh_stock_entry *entry, size_t number)
{
    proto_tree_add_item(tree, hf_address, srh->tvb, entry->offset, entry->len, ENC_NA);
    proto_item *item =
        proto_tree_add_ipv6(tree, hf_full_address, srh->tvb, entry->offset, entry->len, (const ws_in6_addr *)&entry->address);
    proto_item_set_generated(item);
    if (tree_is_visible(tree))
        proto_item_set_text(item, "Address[%zu]: %s", number, srh_name(srh->pinfo->pool, &entry->address));
}

void srh_draw_stock_fields(const srh_t *srh, proto_tree *tree)
{
    if (!proto_field_is_referenced(tree, proto_routing))
        return;

    uint32_t wanted = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(hf_filters); i++)
        wanted |= (uint32_t)(hf_filters[i] > 0 && proto_field_is_referenced(tree, hf_filters[i])) << i;
    const size_t capacity = srh->shown_count + 1u;
    srh_stock_entry *entries = wmem_alloc_array(srh->pinfo->pool, srh_stock_entry, capacity);
    const srh_stock stock = srh_stock_read(&srh->shown, wanted, entries, capacity);

    if (srh->readable) {
        add_masked(srh, tree, hf_cmpr_i);
        add_masked(srh, tree, hf_cmpr_e);
        add_masked(srh, tree, hf_pad);
        add_masked(srh, tree, hf_reserved);
        generated(proto_tree_add_int(tree, hf_count, srh->tvb, ROUTING_START_SIZE, 2, stock.count));
    }
    for (size_t i = 0; i < stock.entries; i++)
        draw_entry(srh, tree, &entries[i], i + 1);

    /* Plain hidden fields: a filter matches them, and Expert Information lists only our finding. */
    for (size_t i = 0; i < G_N_ELEMENTS(hf_filters); i++) {
        if (stock.filters >> i & 1)
            proto_item_set_hidden(proto_tree_add_item(tree, hf_filters[i], srh->tvb, 0, 0, ENC_NA));
    }
}
