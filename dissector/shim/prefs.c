/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Preferences. */
#include "shim.h"

#include <epan/prefs.h>

srh_prefs_t srh_prefs = {.dialect = RPL_SRH_DIALECT_RFC6554};

void srh_register_prefs(void)
{
}
