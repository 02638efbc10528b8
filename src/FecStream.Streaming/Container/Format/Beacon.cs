using System.Buffers.Binary;
using FecStream.Decoding;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>
/// What a writer on a link sends when it has no data: how much it has sent so far. It lets the reader tell a pause from
/// a loss. It is a cell header with no layout, several times over, and so is junk to a reader of containers.
/// </summary>
/// <param name="Stream">As in the stripes.</param>
/// <param name="Offset">Where the next stripe will begin.</param>
/// <param name="HasEnded">Whether the end mark was sent.</param>
/// <param name="HasGivenUp">Whether the writer has given up the connection, in both directions.</param>
internal readonly record struct Beacon(uint Stream, long Offset, bool HasEnded, bool HasGivenUp = false)
{
    public const int Size = Copies * CellHeader.Size;

    // A slip destroys one copy, and it takes two to be believed.
    private const int Copies = 4;

    public byte[] ToBytes()
    {
        byte[] bytes = new byte[Size];
        for (int at = 0; at < Size; at += CellHeader.Size)
        {
            Span<byte> header = bytes.AsSpan(at, CellHeader.Size);
            CellHeader.WriteLabel(
                header, new StripeLabel(Tag: HasGivenUp ? 1u : 0, Stream, Offset, HasEnded, Layout: default));
            BinaryPrimitives.WriteUInt64LittleEndian(
                header[CellHeader.ParityAt..], CellHeader.Code.Parity(header[..CellHeader.ParityAt]));
        }

        return bytes;
    }

    /// <summary>The last beacon of which two copies in a row can be read.</summary>
    public static Beacon? FindIn(ReadOnlySpan<byte> bytes)
    {
        Span<byte> header = stackalloc byte[CellHeader.Size];
        ErrataDecoder? decoder = null;
        Beacon? found = null, previous = null;
        while (ByteRows.IndexOfTwoInFour(bytes, CellHeader.Mark) is >= 0 and int at
            && at + header.Length <= bytes.Length)
        {
            bytes.Slice(at, header.Length).CopyTo(header);
            if ((CellHeader.Code.IsCodeword(header)
                    || CellHeader.Code.TryCorrect(header, [], decoder ??= CellHeader.Code.NewDecoder()))
                && header.StartsWith(CellHeader.Mark) && CellHeader.FindUnsupported(header) is null
                && CellHeader.ReadLabel(header) is { Tag: 0 or 1 } label && label.Layout == default)
            {
                Beacon copy = new(label.Stream, label.Offset, label.IsLast, HasGivenUp: label.Tag == 1);
                (found, previous) = (copy == previous ? copy : found, copy);
            }

            bytes = bytes[(at + 1)..];
        }

        return found;
    }
}
