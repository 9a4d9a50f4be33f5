/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Preferences. Users store their names and values, so neither may change. */
#include "shim.h"

#include <epan/prefs.h>
#include <wsutil/report_message.h>

srh_prefs_t srh_prefs = {.dialect = RPL_SRH_DIALECT_RFC6554, .track = true, .retransmission_ms = 1000, .hop_ms = 15000};
static const char *domain_text = "";

const srh_domain *srh_current_domain(void)
{
    /* By the text itself, because a switch of profile and sharkd's setconf change it without calling apply(). */
    static srh_domain domain;
    static char *parsed_text;
    if (g_strcmp0(domain_text, parsed_text) != 0) {
        g_free(parsed_text);
        parsed_text = g_strdup(domain_text);
        srh_free_text(srh_parse_domain(domain_text != NULL ? domain_text : "", &domain));
    }
    return &domain;
}

static void apply(void)
{
    srh_domain unused;
    char *fault = srh_parse_domain(domain_text != NULL ? domain_text : "", &unused);
    if (fault != NULL)
        report_failure("rpl_srh.domain is ignored: %s. Write it like fd00::/64,2001:db8::/32", fault);
    srh_free_text(fault);
}

void srh_register_prefs(void)
{
    /* Wireshark stores the second string and accepts both, so they are the same. */
    static const enum_val_t dialects[] = {
        {"rfc6554", "rfc6554", RPL_SRH_DIALECT_RFC6554},
        {"draft-07", "draft-07", RPL_SRH_DIALECT_DRAFT07},
        {"draft-06", "draft-06", RPL_SRH_DIALECT_DRAFT06},
        {"draft-04", "draft-04", RPL_SRH_DIALECT_DRAFT04},
        {"draft-02", "draft-02", RPL_SRH_DIALECT_DRAFT02},
        {NULL, NULL, 0},
    };
    module_t *module = prefs_register_protocol(proto_srh, apply);
    prefs_register_enum_preference(module, "dialect", "Specification",
                                   "The version that the network follows. Drafts 06 and 07 have an RPLInstanceID. "
                                   "Draft 02 has routing type 4 in place of 3, so SRv6 is then misread.",
                                   &srh_prefs.dialect, dialects, false);
    prefs_register_string_preference(module, "domain", "Routing domain prefixes",
                                     "Comma-separated, such as fd00::/64,2001:db8::/32. "
                                     "A route with an address outside them gets a warning.",
                                     &domain_text);
    prefs_register_bool_preference(module, "track", "Follow packets from hop to hop",
                                   "Link the frames of each journey, and find its outcome and the incidents. The reports need this.",
                                   &srh_prefs.track);
    prefs_register_uint_preference(module, "retransmission_timeout", "Longest wait for a retransmission (ms)",
                                   "The same bytes at the same hop, any later than this, start a new journey, "
                                   "unless an 802.15.4 sequence number shows a retransmission.",
                                   10, &srh_prefs.retransmission_ms);
    prefs_register_uint_preference(module, "hop_timeout", "Longest wait for the next hop (ms)",
                                   "The longest that one hop, or an ICMPv6 error, may take.",
                                   10, &srh_prefs.hop_ms);
}
