/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Everything that relies on more than epan promises. Each function says why no public call will do. */
#include "shim.h"

#include <epan/prefs-int.h>
#include <epan/prefs.h>

/* epan hands over the IPv6 header's values but not its place, and from Lua or ESP not even those.
 * So look back for the addresses, through at most `longest` octets of other headers. There is none
 * to find when ours comes out of a reassembly or a decryption. */
int srh_find_ipv6_header(tvbuff_t *tvb, const packet_info *pinfo, uint32_t longest)
{
    tvbuff_t *source = tvb_get_ds_tvb(tvb);
    int offset = tvb_raw_offset(tvb) - IPv6_HDR_SIZE;
    for (uint32_t before = 0; offset >= 0 && before <= longest; offset -= 8, before += 8) {
        if (tvb_memeql(source, offset + offsetof(struct ws_ip6_hdr, ip6h_src), pinfo->src.data, IPv6_ADDR_SIZE) == 0 &&
            tvb_memeql(source, offset + offsetof(struct ws_ip6_hdr, ip6h_dst), pinfo->dst.data, IPv6_ADDR_SIZE) == 0)
            return offset;
    }
    return -1;
}

/* proto_tree_add_expert() puts its line on the bytes, but gives none to the field below it, which is
 * what PDML, Lua and a filter's @ read. Without a visible tree, `item` may be any of its ancestors. */
void srh_place_expert(proto_item *item, int hf, tvbuff_t *tvb, int offset, int length)
{
    for (proto_node *node = item == NULL ? NULL : item->first_child; node != NULL; node = node->next) {
        field_info *info = PNODE_FINFO(node);
        if (info != NULL && info->hfinfo->id == hf && info->ds_tvb == NULL) {
            info->ds_tvb = tvb_get_ds_tvb(tvb);
            info->start = tvb_raw_offset(tvb) + offset;
            info->length = length;
        }
        srh_place_expert(node, hf, tvb, offset, length);
    }
}

/* No call gives the severity that the user chose. epan writes it into the row that we registered. */
int srh_severity(const ei_register_info *row)
{
    return row->eiinfo.severity;
}

/* The 802.15.4 dissector keeps its verdict on the FCS to itself, so we check again by its preference.
 * Only prefs-int.h reads an enumerated one. */
int srh_fcs_format(void)
{
    static pref_t *format;
    if (format == NULL)
        format = prefs_find_preference(prefs_find_module("wpan"), "fcs_format");
    return format == NULL ? -1 : prefs_get_enum_value(format, pref_current);
}

/* In a single pass, outcomes are known only at the end, and a stats_tree has no callback for when it
 * draws. A listener that is registered after the widget's own draws just before it. */
bool srh_before_widget_draws(void *owner, tap_draw_cb draw)
{
    GString *fault = register_tap_listener(SRH_TAP, owner, NULL, 0, NULL, NULL, draw, NULL);
    if (fault != NULL)
        g_string_free(fault, true);
    return fault == NULL;
}

/* epan does not say which program runs it. What each offers to Lua tells them apart: sharkd nothing,
 * tshark no second look at the packets, and the window everything. */
const funnel_ops_t *srh_window_system(void)
{
    const funnel_ops_t *ops = funnel_get_funnel_ops();
    return ops != NULL && ops->retap_packets != NULL ? ops : NULL;
}

bool srh_is_tshark(void)
{
    return funnel_get_funnel_ops() != NULL && srh_window_system() == NULL;
}
