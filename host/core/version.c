#include <vpw/vpw.h>

const char *vpw_version(void)
{
    return VPW_VERSION_TEXT;
}
