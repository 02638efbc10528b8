using System.IO.Hashing;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The checksum with which journals and undo records cover sectors and headers: XXH3-128.</summary>
internal static class RecordChecksum
{
    public static Digest Of(ReadOnlySpan<byte> bytes)
    {
        Span<byte> hash = stackalloc byte[Digest.Size];
        XxHash128.Hash(bytes, hash);
        return Digest.Read(hash);
    }

    /// <summary>The 32-bit form that is stored for each sector.</summary>
    public static uint OfSector(ReadOnlySpan<byte> sector) => (uint)Of(sector).First;
}
