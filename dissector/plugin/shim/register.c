/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The plugin's entry points. Rust exports them under the names that Wireshark looks for. */
#include "shim.h"

int proto_srh = -1;

static void register_protocol(void)
{
    proto_srh = proto_register_protocol("RPL Source Routing Header", SRH_SHORT_NAME, "rpl_srh");
    srh_register_session();
    srh_register_fields();
    srh_register_links();
    srh_register_findings();
    srh_register_prefs();
    srh_register_hooks();
    srh_register_tap();
}

static void register_handoff(void)
{
    srh_find_stock_fields();
    srh_find_link_layers();
    srh_install_hooks();
    /* Here and not with the other reports, because sharkd runs no tap plugins. */
    srh_register_statistics();
}

void srh_plugin_register(void)
{
    static const proto_plugin protocol = {register_protocol, register_handoff};
    static const tap_plugin reports = {srh_register_reports};
    proto_register_plugin(&protocol);
    tap_register_plugin(&reports);
}

uint32_t srh_plugin_describe(void)
{
    return WS_PLUGIN_DESC_DISSECTOR;
}
