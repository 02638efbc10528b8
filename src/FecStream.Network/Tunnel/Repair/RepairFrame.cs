namespace FecStream.Network;

/// <summary>
/// Consecutive protected (source) packets that form the data rows of one block of the default Reed-Solomon code.
/// Shorter packets are extended with zeroes, which the frame reader treats as padding.
/// </summary>
/// <param name="First">The source number of the group's first packet.</param>
/// <param name="Sources">The number of data rows.</param>
/// <param name="Repairs">The number of parity rows.</param>
internal readonly record struct RepairGroup(long First, int Sources, int Repairs)
{
    public const int MaxSources = 64;
    public const int MaxRepairs = 32;

    public long End => First + Sources;
}

/// <summary>A frame that carries one parity row of a repair group. It extends to the end of its packet.</summary>
internal readonly record struct RepairFrame(RepairGroup Group, int Row, byte[] Parity)
{
    private const int MaxHeaderBytes = 1 + WireFormat.MaxVarIntBytes + 3;

    /// <summary>The largest size of a source, chosen so that its repair frame still fits in a packet.</summary>
    public const int MaxSourceBytes = WireFormat.PayloadBytes - MaxHeaderBytes;

    public int MaxSize => MaxHeaderBytes + Parity.Length;

    public static RepairFrame Read(ref FrameReader reader)
    {
        RepairFrame frame = new(
            new RepairGroup(reader.VarInt(), reader.Byte(), reader.Byte()), reader.Byte(),
            reader.Bytes(reader.Rest.Length).ToArray());
        bool isGroupValid =
            frame.Group is { Sources: >= 1 and <= RepairGroup.MaxSources, Repairs: <= RepairGroup.MaxRepairs };
        bool isRowValid = frame.Parity.Length > 0 && frame.Row < frame.Group.Repairs;
        return isGroupValid && isRowValid
            ? frame
            : throw new ProtocolViolationException("a repair frame has an impossible shape");
    }

    public void Write(ref FrameWriter writer)
    {
        writer.Type(FrameType.Repair);
        writer.VarInt(Group.First);
        writer.Byte(Group.Sources);
        writer.Byte(Group.Repairs);
        writer.Byte(Row);
        Parity.CopyTo(writer.Bytes(Parity.Length));
    }
}
