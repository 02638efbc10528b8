using System.Buffers.Binary;
using FecStream.Codes;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>
/// Identifies a parity set by the digest of its index and by its layout. The header of every index page repeats it.
/// </summary>
internal sealed record SetIdentity(Digest Digest, SetLayout Layout);

/// <summary>
/// The header of one page of a parity file's index. It gives the set and the page number, so the page can be used
/// wherever in the file it is found. docs/set-format.md lists the fields.
/// </summary>
internal readonly record struct PageHeader(SetIdentity Label, long Page, uint Checksum)
{
    public const int Size = 58;
    public const int Payload = Cell.Size - Size;
    public const byte FirstVersion = 1;

    /// <summary>
    /// Format version 2, which differs from version 1 only in allowing names that are not UTF-8. It is written only for
    /// sets that have such names.
    /// </summary>
    public const byte VersionWithRawNames = 2;

    /// <summary>The offset of the layout fields, which end at <see cref="PageAt"/>.</summary>
    public const int LayoutAt = 22;
    public const int PageAt = 42;

    private const int VersionAt = 4;
    private const int FlagsAt = 5;
    private const int DigestAt = 6;
    private const int GroupsAt = 27;
    private const int ParityRowsAt = 31;
    private const int EntriesAt = 32;
    private const int IndexBytesAt = 36;
    private const int IndexParityAt = 41;
    private const int ChecksumAt = 46;
    private const int ParityAt = Size - ShortWordCode.ParityBytes;

    public static ShortWordCode Code { get; } = new(ParityAt);

    public static ReadOnlySpan<byte> Mark => [0xB7, 0x5E, 0xC9, 0xF1];

    /// <summary>
    /// The header's offset within its page. The payload wraps around: it starts after the header, and ends before it.
    /// </summary>
    public int Rotation => RotationOf(Label.Layout, Page);

    public static int RotationOf(SetLayout layout, long page) =>
        StripeLayout.RotationOf((int)(page / layout.IndexGroups), Payload);

    /// <summary>
    /// Describes the version or flags in a valid header that this program does not support; null if it supports them
    /// all.
    /// </summary>
    public static string? FindUnsupported(ReadOnlySpan<byte> header)
    {
        if (header[VersionAt] is not (FirstVersion or VersionWithRawNames))
        {
            return $"format version {header[VersionAt]}";
        }

        return header[FlagsAt] != 0 ? $"flags 0x{header[FlagsAt]:X2}" : null;
    }

    /// <summary>Parses a header. Returns null if the layout or the page number is invalid.</summary>
    public static PageHeader? Read(ReadOnlySpan<byte> header)
    {
        SetLayout layout = new(
            LittleEndian.Read(header[LayoutAt..GroupsAt]),
            (int)LittleEndian.Read(header[GroupsAt..ParityRowsAt]),
            header[ParityRowsAt],
            (int)LittleEndian.Read(header[EntriesAt..IndexBytesAt]),
            LittleEndian.Read(header[IndexBytesAt..IndexParityAt]),
            header[IndexParityAt],
            header[VersionAt]);
        long page = LittleEndian.Read(header[PageAt..ChecksumAt]);
        return layout.IsValid && page < layout.IndexPages
            ? new PageHeader(
                new(Digest.Read(header[DigestAt..]), layout), page,
                (uint)LittleEndian.Read(header[ChecksumAt..ParityAt]))
            : null;
    }

    public void Write(Span<byte> header)
    {
        SetLayout layout = Label.Layout;
        Mark.CopyTo(header);
        (header[VersionAt], header[FlagsAt]) = (layout.Version, 0);
        (header[ParityRowsAt], header[IndexParityAt]) = ((byte)layout.ParityRows, (byte)layout.IndexParity);
        Label.Digest.Write(header[DigestAt..]);
        LittleEndian.Write(header[LayoutAt..GroupsAt], layout.DataCells);
        LittleEndian.Write(header[GroupsAt..ParityRowsAt], layout.Groups);
        LittleEndian.Write(header[EntriesAt..IndexBytesAt], layout.Entries);
        LittleEndian.Write(header[IndexBytesAt..IndexParityAt], layout.IndexBytes);
        LittleEndian.Write(header[PageAt..ChecksumAt], Page);
        LittleEndian.Write(header[ChecksumAt..ParityAt], Checksum);
        BinaryPrimitives.WriteUInt64LittleEndian(header[ParityAt..], Code.Parity(header[..ParityAt]));
    }
}
