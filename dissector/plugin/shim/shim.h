/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * What the shim's files share. The shim registers, fetches bytes and draws the tree;
 * every protocol fact comes from rpl_srh.h and rust.h. A file calls only those listed before it. */
#ifndef RPL_SRH_SHIM_H
#define RPL_SRH_SHIM_H

#include "compat.h"

#include <epan/expert.h>
#include <epan/funnel.h>
#include <epan/wmem_scopes.h>

#include "rpl_srh.h"
#include "rust.h"

#define SRH_SHORT_NAME "RPL SRH"
#define SRH_TAP "rpl_srh"

extern int proto_srh;
void srh_plugin_register(void);
uint32_t srh_plugin_describe(void);

/* One header in one frame. It lives in the packet's pool. */
typedef struct {
    packet_info *pinfo;
    tvbuff_t *tvb; /* from the routing header's first octet */
    proto_tree *parent; /* where the layers go */
    int ipv6_offset; /* of the IPv6 header in tvb's data source, or -1 */
    rpl_srh_packet packet; /* as we read it */
    rpl_srh_packet shown; /* as stock reads it */
    rpl_srh_summary summary;
    uint16_t shown_count;
    bool readable; /* the fixed fields are there, and so is the summary */
    bool has_hop_limit;
    bool is_lowpan;
    srh_findings findings;
    srh_key key;
    srh_links links;
    uint32_t error_for;
} srh_t;

/* One dissection of one frame. It lives in the packet's pool. */
typedef struct {
    srh_t *pending; /* read, and waiting for stock to call the type hook */
    unsigned depth; /* the headers whose payload we are in */
    unsigned tracked;
    bool has_icmpv6, has_quote, has_error_link, is_finished;
    bool is_described, has_radio; /* what the Rust side has been told */
    bool has_packet;
    srh_payload packet; /* begun, and not yet described */
    const char *labels; /* for the Info column */
} srh_pass_t;

/* prefs.c */
typedef struct {
    int dialect;
    pref_bool track;
    unsigned retransmission_ms, hop_ms;
} srh_prefs_t;
extern srh_prefs_t srh_prefs;
const srh_domain *srh_current_domain(void);
void srh_register_prefs(void);

/* internals.c */
int srh_find_ipv6_header(tvbuff_t *tvb, const packet_info *pinfo, uint32_t longest);
void srh_place_expert(proto_item *item, int hf, tvbuff_t *tvb, int offset, int length);
int srh_severity(const ei_register_info *row);
int srh_fcs_format(void);
bool srh_before_widget_draws(void *owner, tap_draw_cb draw);
bool srh_is_tshark(void);
const funnel_ops_t *srh_window_system(void);

/* wpan.c */
void srh_find_link_layers(void);
bool srh_is_lowpan(const packet_info *pinfo);
bool srh_read_radio(packet_info *pinfo, srh_radio *radio);
srh_bytes srh_link_payload(packet_info *pinfo);

/* session.c */
extern srh_session *srh_state;
void srh_register_session(void);
/* How much anyone sees of what takes several frames. A summary line names only damage. */
typedef enum { SHOWS_NOTHING, SHOWS_DAMAGE, SHOWS_ALL } srh_shown_t;
srh_shown_t srh_what_is_shown(const packet_info *pinfo, const proto_tree *tree);
srh_pass_t *srh_pass(packet_info *pinfo);
void srh_observe_payload(tvbuff_t *tvb, packet_info *pinfo, const ws_ip6 *ip6, uint8_t protocol);
void srh_track(srh_pass_t *pass, srh_t *srh);
void srh_observe_end(srh_pass_t *pass, packet_info *pinfo);

/* header.c */
srh_t *srh_read_header(tvbuff_t *tvb, packet_info *pinfo, proto_tree *parent, const ws_ip6 *ip6);
tvbuff_t *srh_widen(tvbuff_t *tvb, const packet_info *pinfo);

/* names.c */
char *srh_name(wmem_allocator_t *scope, const rpl_srh_address *node);
char *srh_short_name(wmem_allocator_t *scope, const rpl_srh_address *node);

/* stock.c */
void srh_find_stock_fields(void);
void srh_draw_stock_fields(const srh_t *srh, proto_tree *tree);

/* journey.c */
void srh_register_links(void);
void srh_draw_links(const srh_t *srh, proto_tree *tree);
void srh_draw_error_for(proto_tree *tree, tvbuff_t *tvb, uint32_t frame);

/* findings.c */
void srh_register_findings(void);
void srh_label_info(srh_pass_t *pass, packet_info *pinfo);
void srh_raise_findings(srh_pass_t *pass, const srh_t *srh, proto_tree *tree);
void srh_raise_damage(srh_pass_t *pass, packet_info *pinfo, proto_tree *tree, tvbuff_t *tvb, const char *message);
void srh_raise_incident(packet_info *pinfo, proto_tree *tree, tvbuff_t *tvb, size_t kind, const char *message);

/* tree.c */
void srh_register_fields(void);
void srh_draw_header(srh_pass_t *pass, const srh_t *srh, proto_tree *routing_tree, const struct ws_rthdr *routing);
void srh_draw_frame(srh_pass_t *pass, tvbuff_t *tvb, packet_info *pinfo, proto_tree *root);

/* tap.c */
void srh_register_tap(void);
void srh_tap(srh_t *srh);
void srh_warn_if_not_tracking(void);

/* statistics.c and reports.c */
void srh_register_statistics(void);
void srh_register_reports(void);
char *srh_write_report(const void *report, srh_format format);

/* buttons.c */
typedef struct srh_buttons srh_buttons_t;
srh_buttons_t *srh_add_buttons(funnel_text_window_t *window, const void *report);
void srh_free_buttons(srh_buttons_t *buttons);

/* hooks.c */
void srh_register_hooks(void);
void srh_install_hooks(void);

static inline proto_item *generated(proto_item *item)
{
    proto_item_set_generated(item);
    return item;
}

static inline bool tree_is_visible(const proto_tree *tree)
{
    return tree != NULL && PTREE_DATA(tree)->visible;
}

static inline srh_bytes bytes_of(tvbuff_t *tvb)
{
    const unsigned len = tvb == NULL ? 0 : tvb_captured_length(tvb);
    return (srh_bytes){len == 0 ? NULL : tvb_get_ptr(tvb, 0, (int)len), len};
}

/* The header does not end within the octets that were on the wire. */
static inline bool is_cut(const srh_t *srh)
{
    return !srh->readable || srh->summary.size > tvb_reported_length(srh->tvb);
}

/* Bytes for an item to sit on. */
typedef struct {
    tvbuff_t *tvb;
    int offset, length;
} srh_span_t;

/* The IPv6 Destination lies before the routing header, if it is in the same data source at all. */
static inline srh_span_t destination_span(const srh_t *srh)
{
    const int offset = srh->ipv6_offset + (int)offsetof(struct ws_ip6_hdr, ip6h_dst);
    return srh->ipv6_offset < 0 ? (srh_span_t){srh->tvb, 0, 0} : (srh_span_t){tvb_get_ds_tvb(srh->tvb), offset, IPv6_ADDR_SIZE};
}

#endif
