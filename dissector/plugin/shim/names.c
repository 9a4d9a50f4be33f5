/* SPDX-License-Identifier: GPL-2.0-or-later
 *
 * Nodes' names, where Wireshark resolves them. */
#include "shim.h"

#include <epan/to_str.h>

/* The address, after its name if it has one. */
char *srh_name(wmem_allocator_t *scope, const rpl_srh_address *node)
{
    const address wrapped = ADDRESS_INIT(AT_IPv6, sizeof *node, node);
    return address_with_resolution_to_str(scope, &wrapped);
}

/* The name, or else the address. */
char *srh_short_name(wmem_allocator_t *scope, const rpl_srh_address *node)
{
    const address wrapped = ADDRESS_INIT(AT_IPv6, sizeof *node, node);
    return address_to_display(scope, &wrapped);
}
