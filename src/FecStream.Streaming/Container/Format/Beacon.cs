using System.Buffers.Binary;
using FecStream.Decoding;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>
/// The keep-alive message that a writer sends on an idle link. It states how much data has been sent, so the reader can
/// distinguish a pause from a loss. It consists of several copies of a cell header with an empty layout, so a reader of
/// stored containers skips it as junk.
/// </summary>
/// <param name="Stream">The stream ID, the same as in the writer's stripes.</param>
/// <param name="Offset">The data offset at which the next stripe will begin.</param>
/// <param name="HasEnded">Whether the end mark was sent.</param>
/// <param name="HasGivenUp">Whether the writer has aborted the connection, in both directions.</param>
internal readonly record struct Beacon(uint Stream, long Offset, bool HasEnded, bool HasGivenUp = false)
{
    public const int Size = Copies * CellHeader.Size;

    // An inserted or deleted byte destroys one copy, and a reader needs two matching copies to accept the beacon.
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

    /// <summary>Returns the last beacon in the bytes that has two matching readable copies in a row, or null.</summary>
    public static Beacon? FindIn(ReadOnlySpan<byte> bytes)
    {
        Span<byte> header = stackalloc byte[CellHeader.Size];
        ErrataDecoder? decoder = null;
        Beacon? found = null, previous = null;
        while (ByteRowOperations.IndexOfTwoInFour(bytes, CellHeader.Mark) is >= 0 and int at
            && at + header.Length <= bytes.Length)
        {
            bytes.Slice(at, header.Length).CopyTo(header);
            bool isCodeword = CellHeader.Code.IsCodeword(header)
                || CellHeader.Code.TryCorrect(header, [], decoder ??= CellHeader.Code.NewDecoder());
            bool isValidHeader =
                isCodeword && header.StartsWith(CellHeader.Mark) && CellHeader.FindUnsupported(header) is null;
            if (isValidHeader && CellHeader.ReadLabel(header) is { Tag: 0 or 1 } label && label.Layout == default)
            {
                Beacon copy = new(label.Stream, label.Offset, label.IsLast, HasGivenUp: label.Tag == 1);
                (found, previous) = (copy == previous ? copy : found, copy);
            }

            bytes = bytes[(at + 1)..];
        }

        return found;
    }
}
