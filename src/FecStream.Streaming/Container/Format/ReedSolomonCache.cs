using FecStream.Codes;

namespace FecStream.Streaming;

/// <summary>
/// A direct-mapped cache of Reed-Solomon codes by their numbers of rows, for containers, parity sets and the tunnel. A
/// code is slow to prepare, and a program uses the same few codes nearly all the time.
/// </summary>
internal static class ReedSolomonCache
{
    private static readonly ReedSolomonCode?[] Slots = new ReedSolomonCode?[512];

    /// <summary>Returns the code with the given numbers of rows, and prepares it if it is not in the cache.</summary>
    public static ReedSolomonCode Get(int dataRows, int parityRows)
    {
        ref ReedSolomonCode? slot = ref Slots[(dataRows + (37 * parityRows)) % Slots.Length];
        return slot is { } code && code.DataRows == dataRows && code.ParityRows == parityRows
            ? code
            : slot = new ReedSolomonCode(dataRows, parityRows);
    }
}
