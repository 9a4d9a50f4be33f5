/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Everything that differs between the Wireshark versions that we build for. */
#ifndef RPL_SRH_COMPAT_H
#define RPL_SRH_COMPAT_H

#include <ws_version.h>
#include <wireshark.h>
#include <epan/packet.h>
#include <epan/dissectors/packet-ip.h>
#include <epan/stats_tree.h>

#define WIRESHARK_AT_LEAST(major, minor) \
    (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= (major) * 100 + (minor))

#if !WIRESHARK_AT_LEAST(4, 0)
#error "rpl_srh needs Wireshark 4.0 or later"
#endif

/* The four octets that start every routing header. The struct for them was renamed after 4.0. */
#define ROUTING_START_SIZE ((int)sizeof(((struct ws_rthdr *)0)->hdr))

/* What plugin_describe() answers. Older versions never ask. */
#if WIRESHARK_AT_LEAST(4, 4)
#include <wsutil/plugins.h>
#else
#define WS_PLUGIN_DESC_DISSECTOR 0
#endif

/* The function behind a -z option returns nothing up to 4.4. Later versions may want its success. */
#define OPTION_HANDLER(returning_nothing, returning_success) \
    _Generic(((stat_tap_ui *)0)->tap_init_cb, bool (*)(const char *, void *): returning_success, default: returning_nothing)

/* A frame's data sources. 4.6 renames one call, and splits the other. Free the description with wmem_free(NULL, ...). */
#if WIRESHARK_AT_LEAST(4, 6)
#define data_source_description get_data_source_description
static inline tvbuff_t *data_source_named(packet_info *pinfo, const char *name)
{
    const struct data_source *source = get_data_source_by_name(pinfo, name);
    return source == NULL ? NULL : get_data_source_tvb(source);
}
#else
#define data_source_description get_data_source_name
#define data_source_named get_data_source_tvb_by_name
#endif

/* The types behind a boolean preference, and of a button's result. */
#if WIRESHARK_AT_LEAST(4, 4)
typedef bool pref_bool, button_bool;
#else
typedef gboolean pref_bool, button_bool;
#endif

#endif
