using FecStream.Decoding;
using FecStream.Kernels;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Reads and corrects the headers in a shard's bytes. An instance is not thread-safe.</summary>
internal sealed class ShardHeaderFinder(ShardLayout? expected)
{
    private ErrataDecoder? _decoder;

    /// <summary>Whether any header so far was of a format that this program cannot read.</summary>
    public bool HasSeenNewerFormat { get; private set; }

    /// <summary>Reads the header at the start of some bytes. Returns null if there is no valid one.</summary>
    public ShardHeader? Read(ReadOnlySpan<byte> bytes)
    {
        Span<byte> header = stackalloc byte[ShardHeader.Size];
        bytes[..ShardHeader.Size].CopyTo(header);
        if (!CellHeader.Code.IsCodeword(header)
            && !CellHeader.Code.TryCorrect(header, [], _decoder ??= CellHeader.Code.NewDecoder()))
        {
            return null;
        }

        HasSeenNewerFormat |= ShardHeader.IsOfNewerFormat(header);
        return ShardHeader.Read(header, expected);
    }

    /// <summary>Finds the headers at any offset, since bytes may have been inserted or removed.</summary>
    public List<(int Offset, ShardHeader Header)> FindAll(ReadOnlySpan<byte> bytes)
    {
        List<(int, ShardHeader)> headers = [];
        for (int at = 0; at + ShardHeader.Size <= bytes.Length; at++)
        {
            // A header is usually followed by another one block later, and then no search is needed.
            ShardHeader? header = Read(bytes[at..]);
            if (header is null)
            {
                int skipped = ByteRowOperations.IndexOfTwoInFour(bytes[(at + 1)..], ShardHeader.Mark);
                at = skipped < 0 ? bytes.Length : at + skipped;
                continue;
            }

            headers.Add((at, header.Value));
            int next = at + ShardLayout.BlockSize;
            at = next < bytes.Length && bytes[next..].StartsWith(ShardHeader.Mark) ? next - 1 : at;
        }

        return headers;
    }
}
