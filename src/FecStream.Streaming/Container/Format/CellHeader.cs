using System.Buffers.Binary;
using FecStream.Codes;
using static FecStream.Streaming.LittleEndian;

namespace FecStream.Streaming;

/// <summary>
/// Reads and writes the 48-byte header that identifies a cell's stripe and index wherever the cell is found.
/// docs/format.md lists the fields.
/// </summary>
internal static class CellHeader
{
    public const int Size = 48;
    public const byte Version = 1;

    /// <summary>The offset of the cell's index. The bytes before it are the same in every cell of a stripe.</summary>
    public const int IndexAt = 33;

    /// <summary>
    /// The offset of the checksum. The bytes before it depend only on the stripe and the index, so they can be
    /// reconstructed for a cell whose header is lost.
    /// </summary>
    public const int ChecksumAt = 36;

    public const int ParityAt = Size - ShortWordCode.ParityBytes;

    private const int VersionAt = 4;
    private const int FlagsAt = 5;
    private const int StreamAt = 6;
    private const int TagAt = 10;
    private const int OffsetAt = 14;
    private const int LengthAt = 21;
    private const int CellsAt = 25;
    private const int GroupsAt = 28;
    private const int WidthAt = 31;
    private const byte LastStripeFlag = 1;

    // When a stripe describes its own code, the fields for the numbers of cells and groups hold the code's shape
    // instead. Both numbers can be computed from the shape.
    private const int DescribedCode = 1;
    private const int RowBits = 12;

    /// <summary>
    /// The error-correcting code that protects the header. This code, the mark and the position of the version are the
    /// same in every format version.
    /// </summary>
    public static ShortWordCode Code { get; } = new(ParityAt);

    /// <summary>The magic number with which every header begins.</summary>
    public static ReadOnlySpan<byte> Mark => [0xFE, 0xC5, 0x7E, 0xA3];

    /// <summary>Writes the bytes before <see cref="IndexAt"/>.</summary>
    public static void WriteLabel(Span<byte> header, StripeLabel label)
    {
        Mark.CopyTo(header);
        header[VersionAt] = Version;
        header[FlagsAt] =
            (byte)((label.IsLast ? LastStripeFlag : 0) | (label.Layout.IsDescribed ? DescribedCode << 4 : 0));
        Write(header[StreamAt..TagAt], label.Stream);
        Write(header[TagAt..OffsetAt], label.Tag);
        Write(header[OffsetAt..LengthAt], label.Offset);
        Write(header[LengthAt..CellsAt], label.Layout.Length);
        CodeShape shape = label.Layout.Shape;
        Write(
            header[CellsAt..GroupsAt],
            label.Layout.IsDescribed ? shape.DataRows | (shape.ParityRows << RowBits) : label.Layout.Cells);
        Write(header[GroupsAt..WidthAt], label.Layout.IsDescribed
            ? shape.DescriptionRows | (shape.DescriptionParity << 8) | (shape.Padding << 16)
            : label.Layout.Groups);
        Write(header[WidthAt..IndexAt], label.Layout.Width);
    }

    public static void WriteIndex(Span<byte> header, int index) => Write(header[IndexAt..ChecksumAt], index);

    public static void WriteChecksum(Span<byte> header, uint checksum) =>
        BinaryPrimitives.WriteUInt32LittleEndian(header[ChecksumAt..], checksum);

    /// <summary>
    /// Returns the name of a feature that a valid header uses and this version does not support; null if there is none.
    /// </summary>
    public static string? FindUnsupported(ReadOnlySpan<byte> header)
    {
        if (header[VersionAt] != Version)
        {
            return $"format version {header[VersionAt]}";
        }

        int codeNumber = header[FlagsAt] >> 4;
        if (codeNumber > DescribedCode)
        {
            return $"code number {codeNumber}";
        }

        bool hasUnknownFlags = (header[FlagsAt] & 0x0F & ~LastStripeFlag) != 0;
        return hasUnknownFlags ? $"flags 0x{header[FlagsAt]:X2}" : null;
    }

    public static StripeLabel ReadLabel(ReadOnlySpan<byte> header) => new(
        (uint)Read(header[TagAt..OffsetAt]),
        (uint)Read(header[StreamAt..TagAt]),
        Read(header[OffsetAt..LengthAt]),
        (header[FlagsAt] & LastStripeFlag) != 0,
        ReadLayout(header));

    public static int ReadIndex(ReadOnlySpan<byte> header) => (int)Read(header[IndexAt..ChecksumAt]);

    public static uint ReadChecksum(ReadOnlySpan<byte> header) =>
        BinaryPrimitives.ReadUInt32LittleEndian(header[ChecksumAt..]);

    private static StripeLayout ReadLayout(ReadOnlySpan<byte> header)
    {
        (long length, int width) = (Read(header[LengthAt..CellsAt]), (int)Read(header[WidthAt..IndexAt]));
        int cells = (int)Read(header[CellsAt..GroupsAt]);
        return header[FlagsAt] >> 4 == DescribedCode
            ? StripeLayout.Described(length, width, new CodeShape(
                cells & ((1 << RowBits) - 1), cells >> RowBits, header[GroupsAt], header[GroupsAt + 1],
                header[GroupsAt + 2]))
            : new StripeLayout(length, width, (int)Read(header[GroupsAt..WidthAt]), cells);
    }
}
