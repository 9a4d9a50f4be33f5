/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * What the shim's files share. The shim registers, fetches bytes and draws the tree;
 * every protocol fact comes from rpl_srh.h. */
#ifndef RPL_SRH_SHIM_H
#define RPL_SRH_SHIM_H

#include "compat.h"

#include <epan/wmem_scopes.h>

#include "rpl_srh.h"
#include "rust.h"

#define SRH_SHORT_NAME "RPL SRH"

/* Our keys to the data of the packet in hand. */
typedef enum { KEY_LATEST_HEADER, KEY_HOP_TRACKED, KEY_QUOTE_TRACKED } srh_key_t;

/* One header in one frame. It lives in the packet's pool. */
typedef struct {
    packet_info *pinfo;
    tvbuff_t *tvb; /* from the routing header's first octet */
    int ipv6_offset; /* of the IPv6 header in tvb's data source, or -1 */
    rpl_srh_packet packet;
    rpl_srh_summary summary;
    bool readable; /* the fixed fields are there, and so is the summary */
    bool shown;
    rpl_srh_finding *findings;
    size_t finding_count;
    proto_item **finding_items; /* what each finding hangs from, while a tree is drawn */
    srh_links links;
    uint32_t error_for;
} srh_t;

/* register.c */
extern int proto_srh;
void srh_plugin_register(void);
uint32_t srh_plugin_describe(void);

/* prefs.c */
typedef struct {
    int dialect;
    srh_domain domain;
    pref_bool track;
    unsigned retransmission_ms, hop_ms;
} srh_prefs_t;
extern srh_prefs_t srh_prefs;
void srh_register_prefs(void);

/* hooks.c */
void srh_register_hooks(void);
void srh_install_hooks(void);

/* tree.c */
extern int ett_srh, ett_fault;
void srh_register_fields(void);
char *srh_name(wmem_allocator_t *scope, const rpl_srh_address *node);
void srh_draw(srh_t *srh, proto_tree *tree, const struct ws_rthdr *routing);

/* stock.c */
typedef struct {
    srh_stock read;
    srh_stock_entry *entries;
} srh_stock_fields_t;
void srh_find_stock_fields(void);
srh_stock_fields_t srh_draw_stock_fields(srh_t *srh, proto_tree *tree);
proto_item *srh_draw_stock_entry(const srh_t *srh, proto_tree *tree, const srh_stock_fields_t *stock,
                                 size_t entry, bool visible);

/* findings.c */
void srh_register_findings(void);
void srh_anchor_findings(srh_t *srh, rpl_srh_field field, int offset, proto_item *item);
void srh_raise_findings(const srh_t *srh, proto_item *routing_item);

/* journeys.c */
extern srh_tracker *srh_journeys;
void srh_register_journeys(void);
void srh_track(srh_t *srh);
void srh_draw_links(const srh_t *srh, proto_tree *tree);

/* reports.c */
void srh_register_tap(void);
void srh_register_reports(void);
void srh_tap(const srh_t *srh, size_t own_findings);

static inline proto_item *generated(proto_item *item)
{
    proto_item_set_generated(item);
    return item;
}

static inline bool tree_is_visible(const proto_tree *tree)
{
    return tree != NULL && PTREE_DATA(tree)->visible;
}

/* Points an item at the IPv6 Destination, which lies before the routing header. */
static inline void point_at_destination(const srh_t *srh, proto_item *item)
{
    field_info *info = PITEM_FINFO(item);
    if (srh->ipv6_offset >= 0) {
        info->ds_tvb = tvb_get_ds_tvb(srh->tvb);
        info->start = srh->ipv6_offset + offsetof(struct ws_ip6_hdr, ip6h_dst);
        info->length = IPv6_ADDR_SIZE;
    }
}

#endif
