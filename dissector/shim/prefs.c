/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Preferences. Users store their names and values, so neither may change. */
#include "shim.h"

#include <epan/prefs.h>
#include <wsutil/report_message.h>

srh_prefs_t srh_prefs = {.dialect = RPL_SRH_DIALECT_RFC6554, .track = true, .retransmission_ms = 1000, .hop_ms = 15000};
static const char *domain_text = "";

static char *parse_domain(void)
{
    return srh_parse_domain(domain_text != NULL ? domain_text : "", &srh_prefs.domain);
}

/* Before each pass over a file, because a switch of profile resets the text without calling apply(). */
static void refresh(void)
{
    srh_free_text(parse_domain());
}

static void apply(void)
{
    char *fault = parse_domain();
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
    register_init_routine(refresh);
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
                                   "Link the frames of each journey, and find where journeys stop. The reports need this.",
                                   &srh_prefs.track);
    prefs_register_uint_preference(module, "retransmission_timeout", "Longest wait for a retransmission (ms)",
                                   "The same bytes at the same hop, any later than this, start a new journey.",
                                   10, &srh_prefs.retransmission_ms);
    prefs_register_uint_preference(module, "hop_timeout", "Longest wait for the next hop (ms)",
                                   "The longest that one hop, or an ICMPv6 error, may take.",
                                   10, &srh_prefs.hop_ms);
}
