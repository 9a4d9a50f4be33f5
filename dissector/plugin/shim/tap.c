/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * The tap that the reports listen to. */
#include "shim.h"

#include <wsutil/report_message.h>

static int tap = -1;

void srh_register_tap(void)
{
    tap = register_tap(SRH_TAP);
}

void srh_tap(srh_t *srh)
{
    packet_info *pinfo = srh->pinfo;
    if (pinfo->flags.in_error_pkt || !have_tap_listener(tap))
        return;
    srh_tapped *tapped = wmem_new(pinfo->pool, srh_tapped);
    *tapped = (srh_tapped){
        .key = srh->key,
        .findings = srh_finding_bits(&srh->findings),
        .size = (uint16_t)MIN(srh->summary.size, srh->packet.declared_len),
        .wasted = srh->summary.wasted,
        .is_tracked = srh->key.frame != 0,
        .is_first_pass = !PINFO_FD_VISITED(pinfo),
    };
    tap_queue_packet(tap, pinfo, tapped);
}

void srh_warn_if_not_tracking(void)
{
    if (!srh_prefs.track)
        report_warning("rpl_srh.track is off, so the report has no journeys.");
}
