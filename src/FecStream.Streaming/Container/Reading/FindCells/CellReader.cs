using System.Collections;
using FecStream.Ladder;

namespace FecStream.Streaming;

/// <summary>
/// Copies a cell's payload and erasure flags out of the input window. The cell's checksum is verified later by
/// <see cref="StripeDecoder"/>, which can run on another core.
/// </summary>
internal sealed class CellReader(InputWindow window, CellPool pool)
{
    /// <param name="place">
    /// Where the cell lies. Any bytes beyond either end of the input are flagged as erasures.
    /// </param>
    /// <param name="checksum">Null for a cell whose header is unreadable.</param>
    public ReceivedCell Read(in CellLocation place, uint? checksum)
    {
        ByteRange present = new ByteRange(place.Start, place.Size).Within(new ByteRange(0, window.End));
        ReadOnlySpan<byte> stored = window[present.Offset, (int)present.Length];
        ReadOnlySpan<byte> flags = window.Flags(present.Offset, stored.Length);
        if (stored.Length < place.Size)
        {
            Range part = (int)(present.Offset - place.Start)..(int)(present.End - place.Start);
            byte[] padded = new byte[place.Size], paddedFlags = new byte[place.Size];
            stored.CopyTo(padded.AsSpan(part));
            paddedFlags.AsSpan().Fill(1);
            paddedFlags.AsSpan(part).Clear();
            flags.CopyTo(paddedFlags.AsSpan(part));
            stored = padded;
            flags = paddedFlags;
        }

        Memory<byte> payload = pool.RentForInput(place.Label.Layout.Width);
        pool.PrefetchNextForInput();
        place.Codec.ReadPayload(place.Index, stored, payload.Span);
        return new ReceivedCell
        {
            Payload = payload,
            Checksum = checksum,
            State = checksum is null ? RowState.LikelyErased : RowState.ChecksumFailed,
            ErasedBytes = flags.Contains((byte)1) ? InPayloadOrder(place, flags) : null,
        };
    }

    private static BitArray InPayloadOrder(in CellLocation place, ReadOnlySpan<byte> flags)
    {
        BitArray erased = new(place.Label.Layout.Width);
        int at = (int)(place.HeaderStart - place.Start) + CellHeader.Size;
        for (int column = 0; column < erased.Length; column++, at++)
        {
            erased[column] = flags[at < flags.Length ? at : at - flags.Length] != 0;
        }

        return erased;
    }
}
