using System.Buffers.Binary;
using FecStream.Codes;
using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>What every page of the index says about its set. The digest of the index names the set.</summary>
internal sealed record SetLabel(Digest Digest, SetLayout Layout);

/// <summary>The header that makes a page of the index placeable wherever it turns up. docs/set-format.md has the table.</summary>
internal readonly record struct PageHeader(SetLabel Label, long Page, uint Checksum)
{
    public const int Size = 58;
    public const int Payload = Cell.Size - Size;
    public const byte Version = 1;

    /// <summary>The bytes from here to <see cref="PageAt"/> are the layout.</summary>
    public const int LayoutAt = 22;
    public const int PageAt = 42;

    private const int DigestAt = 6;
    private const int ChecksumAt = 46;
    private const int ParityAt = Size - ShortWordCode.ParityBytes;

    public static ShortWordCode Code { get; } = new(ParityAt);

    public static ReadOnlySpan<byte> Mark => [0xB7, 0x5E, 0xC9, 0xF1];

    /// <summary>Where in its page the header lies. The end of the payload comes before it, and the start after it.</summary>
    public int Rotation => RotationOf(Label.Layout, Page);

    public static int RotationOf(SetLayout layout, long page) =>
        StripeLayout.RotationOf((int)(page / layout.IndexGroups), Payload);

    /// <summary>Names what a sound header uses that this version does not know; null if it knows all of it.</summary>
    public static string? FindUnsupported(ReadOnlySpan<byte> header) =>
        header[4] != Version ? $"format version {header[4]}" : header[5] != 0 ? $"flags 0x{header[5]:X2}" : null;

    /// <summary>Null if its fields break the rules.</summary>
    public static PageHeader? Read(ReadOnlySpan<byte> header)
    {
        SetLayout layout = new(
            LittleEndian.Read(header[22..27]), (int)LittleEndian.Read(header[27..31]), header[31],
            (int)LittleEndian.Read(header[32..36]), LittleEndian.Read(header[36..41]), header[41]);
        long page = LittleEndian.Read(header[PageAt..ChecksumAt]);
        return layout.IsValid && page < layout.IndexPages
            ? new PageHeader(
                new(Digest.Read(header[DigestAt..]), layout), page, (uint)LittleEndian.Read(header[ChecksumAt..ParityAt]))
            : null;
    }

    public void Write(Span<byte> header)
    {
        SetLayout layout = Label.Layout;
        Mark.CopyTo(header);
        (header[4], header[5], header[31], header[41]) = (Version, 0, (byte)layout.ParityRows, (byte)layout.IndexParity);
        Label.Digest.Write(header[DigestAt..]);
        LittleEndian.Write(header[22..27], layout.DataCells);
        LittleEndian.Write(header[27..31], layout.Groups);
        LittleEndian.Write(header[32..36], layout.Entries);
        LittleEndian.Write(header[36..41], layout.IndexBytes);
        LittleEndian.Write(header[PageAt..ChecksumAt], Page);
        LittleEndian.Write(header[ChecksumAt..ParityAt], Checksum);
        BinaryPrimitives.WriteUInt64LittleEndian(header[ParityAt..], Code.Parity(header[..ParityAt]));
    }
}
