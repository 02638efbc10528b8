using FecStream.Network;

namespace FecStream.Fuzz;

/// <summary>
/// Fuzzes a tunnel client or server with a peer that has the key, and sends arbitrary handshake payloads and frames.
/// </summary>
internal sealed class TunnelHarness : Harness
{
    private const int MaxSteps = 200;

    private static readonly byte[] Buffer = new byte[256 * 256];

    /// <summary>The actions that a fuzz input can choose for the tunnel's peer.</summary>
    private enum Step
        : byte
    { Frames, Greet, AskAfterSession, Unsealed, Wait, Rekey, Echo, Open, Write, Read, End, Reset }

    public override IEnumerable<string> Words => ["\u007f\u007f", "\u0006\0\0\u0001\0x", "\u0002\u0005\0\u0001\u007f"];

    public override IEnumerable<byte[]> Seeds()
    {
        byte[] initiation = new HandshakeInitiation(1, 1, 7, 0).ToBytes(),
            response = new HandshakeResponse(1, HandshakeStatus.Accepted, 7).ToBytes();
        foreach ((byte role, byte[] greeting) in ((byte, byte[])[])[(0, response), (1, initiation)])
        {
            byte[] start = [role, (byte)Step.Greet, 0, .. Choices.Count(greeting), (byte)Step.Open, 0];
            byte[] data = [(byte)FrameType.Data, 0, 0, 2, 0, 1, 2], more = [(byte)FrameType.LastData, 0, 2, 1, 0, 3];
            byte[] write = [(byte)Step.Write, 0, 0, 120, (byte)Step.Wait, 0, 9];
            yield return [.. start, .. Packet(data), .. write,
                .. Packet([(byte)FrameType.Ack, 5, 0, 1, 0xF7]), .. write,
                .. Packet(more), (byte)Step.Read, 0, 0, 9, (byte)Step.End, 0, 0,
                .. Packet([(byte)FrameType.Recovered, 1])];
            yield return [.. start, .. Packet([(byte)FrameType.Source, 0, .. data]), .. Packet(Repair(data, more)),
                .. Packet([(byte)FrameType.Credit, 0, 0xFF, 0xFF, 0x7F, (byte)FrameType.Reset, 0, 1])];
            yield return [.. start, .. Packet([(byte)FrameType.Ping]), (byte)Step.Rekey, 0,
                .. Packet([(byte)FrameType.Challenge, .. new byte[8]], route: 2), (byte)Step.Echo, 2,
                (byte)Step.Wait, 0, 150,
                (byte)Step.AskAfterSession, 0, (byte)Step.Unsealed, 0, 2, 0, 4, 0, .. Packet([(byte)FrameType.Close])];
            yield return [.. start, .. Packet([(byte)FrameType.Credit, 0, .. Enumerable.Repeat<byte>(0xFF, 7), 0x7F])];
        }
    }

    public override void Run(byte[] input)
    {
        Choices choices = new(input);
        using TunnelPeer peer = new(facesAServer: choices.Below(2) == 1);
        for (int steps = 0; steps < MaxSteps && !choices.AreOver; steps++)
        {
            Take((Step)choices.Below((int)Step.Reset + 1), choices.OneOf(TunnelPeer.Routes), peer, choices);
            peer.Wait(TimeSpan.FromMilliseconds(1));
        }

        peer.Stop();
    }

    private static void Take(Step step, DatagramRoute from, TunnelPeer peer, Choices choices)
    {
        TunnelStream? stream = step >= Step.Write && peer.Streams.Count > 0 ? choices.OneOf(peer.Streams) : null;
        switch (step)
        {
            case Step.Frames:
                (int skip, byte[] frames) = ((sbyte)choices.Byte(), choices.Counted());
                peer.SendFrames(frames, skip * skip * skip, from);
                break;
            case Step.Greet:
                peer.SendHandshake(choices.Counted(), from);
                break;
            case Step.AskAfterSession:
                peer.SendHandshake(new HandshakeInitiation(1, 1, 8, peer.Session).ToBytes(), from);
                break;
            case Step.Unsealed:
                peer.SendUnsealed(choices.Counted(), from);
                break;
            case Step.Wait:
                peer.Wait(TimeSpan.FromMilliseconds(Math.Pow(1.05, choices.Byte())));
                break;
            case Step.Rekey:
                peer.Rekey();
                break;
            case Step.Echo:
                peer.SendFrames([(byte)FrameType.Echo, .. peer.Token], skip: 0, from);
                break;
            case Step.Open:
                peer.Open();
                break;
            case Step.Write when stream is { Failure: null } && !peer.Ended.Contains(stream):
                stream.Write(Buffer.AsSpan(0, Math.Min(stream.Out.Room, Square(choices.Byte()))));
                break;
            case Step.Read:
                stream?.Read(Buffer.AsSpan(0, Square(choices.Byte())));
                break;
            case Step.End when stream is not null && peer.Ended.Add(stream):
                stream.EndWriting();
                break;
            case Step.Reset:
                stream?.Reset(ResetCause.Application);
                break;
        }
    }

    private static int Square(int number) => number * number;

    private static byte[] Packet(byte[] frames, byte route = 0) =>
        [(byte)Step.Frames, route, 0, .. Choices.Count(frames)];

    private static byte[] Repair(byte[] first, byte[] second)
    {
        byte[] parity = new byte[first.Length], frame = new byte[WireFormat.PayloadBytes];
        Array.Resize(ref second, first.Length);
        Streaming.ReedSolomonCache.Get(2, 1).Encode([first, second, parity]);
        FrameWriter writer = new(frame);
        new RepairFrame(new RepairGroup(0, 2, 1), 0, parity).Write(ref writer);
        return writer.Written.ToArray();
    }
}
