namespace FecStream.Network;

/// <summary>
/// Some protected packets in a row, which are the data rows of one block of the default Reed-Solomon code. The shorter
/// ones are filled up with zeroes, which read as padding.
/// </summary>
/// <param name="First">The number of its first source.</param>
/// <param name="Sources">The data rows.</param>
/// <param name="Repairs">The parity rows.</param>
internal readonly record struct RepairGroup(long First, int Sources, int Repairs)
{
    public const int MaxSources = 64;
    public const int MaxRepairs = 32;

    public long End => First + Sources;
}

/// <summary>One parity row of a run. It takes the rest of its packet.</summary>
internal readonly record struct RepairFrame(RepairGroup Run, int Row, byte[] Parity)
{
    private const int LongestHeader = 1 + WireFormat.LongestNumber + 3;

    /// <summary>The most bytes in a source, so that its repair still fits a packet.</summary>
    public const int LongestSource = WireFormat.Payload - LongestHeader;

    public int MaxSize => LongestHeader + Parity.Length;

    public static RepairFrame Read(ref FrameReader reader)
    {
        RepairFrame frame = new(
            new RepairGroup(reader.Number(), reader.Byte(), reader.Byte()), reader.Byte(),
            reader.Bytes(reader.Rest.Length).ToArray());
        return frame is { Run: { Sources: >= 1 and <= RepairGroup.MaxSources, Repairs: <= RepairGroup.MaxRepairs }, Parity.Length: > 0 }
            && frame.Row < frame.Run.Repairs
            ? frame
            : throw new ProtocolViolation("a repair frame has an impossible shape");
    }

    public void Write(ref FrameWriter writer)
    {
        writer.Type(FrameType.Repair);
        writer.Number(Run.First);
        writer.Byte(Run.Sources);
        writer.Byte(Run.Repairs);
        writer.Byte(Row);
        Parity.CopyTo(writer.Bytes(Parity.Length));
    }
}
