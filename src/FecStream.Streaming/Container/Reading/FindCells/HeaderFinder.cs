using FecStream.Decoding;
using FecStream.Kernels;

namespace FecStream.Streaming;

/// <summary>A cell header that was found in the input, and corrected if it had errors.</summary>
internal readonly record struct FoundHeader(CellLocation Place, uint Checksum, bool WasCorrected);

/// <summary>Finds and reads cell headers in a window.</summary>
/// <param name="window">The input.</param>
/// <param name="onUnsupported">
/// Is called with the position of each valid header of a newer format, and the name of the unknown feature.
/// </param>
internal sealed class HeaderFinder(InputWindow window, Action<long, string> onUnsupported)
{
    private readonly byte[] _header = new byte[CellHeader.Size];
    private ErrataDecoder? _decoder;
    private CellCodec? _codec;

    /// <summary>
    /// Returns the next header and moves <paramref name="position"/> to it, or returns null at the end of the window. A
    /// position is tried if two of the mark's four bytes match; the header's own code then accepts or rejects it.
    /// </summary>
    public FoundHeader? Search(ref long position)
    {
        for (; position + CellHeader.Size <= window.End; position++)
        {
            int places = (int)(window.End - CellHeader.Size - position) + 1;
            int skipped = ByteRowOperations.IndexOfTwoInFour(window[position, places + 3], CellHeader.Mark);
            if (skipped < 0)
            {
                position += places;
                break;
            }

            position += skipped;
            if (ReadAt(position) is FoundHeader header)
            {
                return header;
            }
        }

        return null;
    }

    /// <summary>Reads the header at an exact position; returns null if no usable header is there.</summary>
    public FoundHeader? ReadAt(long position)
    {
        if (position < window.Start || position + CellHeader.Size > window.End)
        {
            return null;
        }

        ReadOnlySpan<byte> stored = window[position, CellHeader.Size];
        if (_codec?.OwnsClean(stored) == true)
        {
            return Found(stored, position, wasCorrected: false);
        }

        stored.CopyTo(_header);
        bool clean = CellHeader.Code.IsCodeword(_header);
        bool isValid = (clean || TryCorrect(window.Flags(position, CellHeader.Size)))
            && _header.AsSpan().StartsWith(CellHeader.Mark);
        return isValid && (_codec?.Owns(_header) == true || TryAdoptLabel(position))
            ? Found(_header, position, !clean)
            : null;
    }

    private FoundHeader? Found(ReadOnlySpan<byte> header, long position, bool wasCorrected)
    {
        int index = CellHeader.ReadIndex(header);
        StripeLayout layout = _codec!.Label.Layout;
        return index < layout.Cells
            ? new FoundHeader(
                new CellLocation(_codec, index, position - layout.Rotation(index)),
                CellHeader.ReadChecksum(header), wasCorrected)
            : null;
    }

    private bool TryAdoptLabel(long position)
    {
        if (CellHeader.FindUnsupported(_header) is string feature)
        {
            onUnsupported(position, feature);
            return false;
        }

        StripeLabel label = CellHeader.ReadLabel(_header);
        _codec = label.IsValid ? new CellCodec(label) : _codec;
        return label.IsValid;
    }

    private bool TryCorrect(ReadOnlySpan<byte> flags)
    {
        _decoder ??= CellHeader.Code.NewDecoder();
        if (CellHeader.Code.TryCorrect(_header, [], _decoder))
        {
            return true;
        }

        Span<int> erasures = stackalloc int[CellHeader.Size];
        int count = 0;
        for (int i = 0; i < flags.Length; i++)
        {
            erasures[count] = i;
            count += flags[i];
        }

        // Any 48 bytes can be "corrected" with eight erasures, so two parity checks are reserved to verify the result.
        return count > 0 && CellHeader.Code.TryCorrect(_header, erasures[..count], _decoder, spare: 2);
    }
}
