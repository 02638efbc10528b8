using System.Net;
using FecStream.Network;

namespace FecStream.Tests;

/// <summary>Tests packets made without the key, replayed and altered packets, and the server's limits.</summary>
public class UntrustedPeerTests
{
    private static readonly DatagramRoute Elsewhere = new(IPEndPoint.Parse("203.0.113.66:666"));

    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public void A_client_with_the_wrong_key_gets_no_answer_and_is_told_what_is_probably_wrong()
    {
        var network = new SimulatedNetwork(_random, new());
        network.Client.Kill();
        network.AddClient(TunnelKey.Generate());
        network.Run(50_000);
        Assert.Equal((0, 0, 0),
            (network.Down.Offered, ((ServerProtocol)network.Server.Protocol).Offers,
                network.Server.Protocol.Sessions.Count));
        Assert.Single(network.Lines, line => line.Contains("key file differs"));
        Assert.Single(network.Lines, line => line.Contains("not made with this server's key"));
    }

    [Fact]
    public void Replayed_truncated_altered_and_random_packets_change_nothing()
    {
        var network = new SimulatedNetwork(_random, new());
        List<(SimulatedHost Sender, byte[] Datagram)> recorded = [];
        network.Tap = (sender, datagram, _) => recorded.Add((sender, datagram));
        SimulatedApplication.Ping(network, 5, 20);
        network.Run(2000);
        network.Tap = (_, _, _) => Assert.Fail("Something was answered.");
        var before = State();
        foreach (var (sender, datagram) in recorded)
        {
            int at = _random.Next(datagram.Length);
            byte[][] variants =
            [
                datagram, [], datagram[..at], [.. datagram, 0], _random.Bytes(
                    datagram.Length), [datagram[0], .. _random.Bytes(2000)],
                .. Enumerable.Range(0, 12).Append(at)
                .Select(place => datagram.Overwrite(place, [(byte)(datagram[place] ^ _random.Nonzero())])),
            ];
            foreach (var (variant, from) in variants.SelectMany(
                one => (DatagramRoute[])[sender.Address, Elsewhere], (one, from) => (one, from)))
            {
                network.Server.Take(variant, from);
                network.Client.Take(variant, from);
            }
        }

        network.Run(500);
        Assert.Equal(before, State());
        network.Tap = null;
        Assert.InRange(SimulatedApplication.Ping(network, 1, 0)[0], 100, 110);

        object State() =>
            (network.Accepted, ((ServerProtocol)network.Server.Protocol).Offers, network.Server.Session.Route,
                network.Server.Session.Counters, network.Client.Session.Counters);
    }

    [Fact]
    public void A_whole_session_replayed_to_a_restarted_server_reaches_no_target()
    {
        var network = new SimulatedNetwork(_random, new());
        List<byte[]> recorded = [];
        network.Tap = (sender, datagram, _) => recorded.AddRange(sender == network.Client ? [datagram] : []);
        SimulatedApplication.Ping(network, 5, 20);
        network.Client.Kill();
        network.RestartServer();
        List<byte[]> answers = [];
        network.Tap = (_, datagram, _) => answers.Add(datagram);
        recorded.ForEach(datagram => network.Server.Take(datagram, Elsewhere));
        network.Run(11_000);
        Assert.InRange(Assert.Single(answers).Length, 1, recorded[0].Length);
        Assert.Equal(
            (1, 0, 0),
            (network.Accepted, ((ServerProtocol)network.Server.Protocol).Offers,
                network.Server.Protocol.Sessions.Count));
    }

    [Fact]
    public void Copies_that_arrive_first_from_another_address_draw_only_challenges_there()
    {
        var network = new SimulatedNetwork(_random, new());
        var near = SimulatedApplication.Download(network);
        network.Run(1000);
        (long copied, long drawn) = (0, 0);
        network.Tap = (sender, datagram, to) =>
        {
            drawn += to == Elsewhere ? datagram.Length : 0;
            if (sender == network.Client)
            {
                copied += datagram.Length;
                network.After(49, () => network.Server.Take(datagram, Elsewhere));
            }
        };
        Assert.InRange(near.Measure(3000), 16, 20);
        Assert.Equal(network.Client.Address, network.Server.Session.Route);
        Assert.InRange(drawn, 1, copied);
    }

    [Fact]
    public void Sessions_and_connections_past_the_limits_are_refused_in_words()
    {
        var network =
            new SimulatedNetwork(_random, new(), settings => settings with { MaxSessions = 1, MaxConnections = 2 });
        SimulatedApplication[] ends = [.. Enumerable.Range(0, 3).Select(_ => SimulatedApplication.Echo(network))];
        var late = network.AddClient();
        network.Run(5000);
        Assert.Equal([null, null, ResetCause.TooManyConnections], ends.Select(end => end.Stream.Failure));
        Assert.Single(network.Lines, line => line.Contains("as many clients as it allows"));
        network.Client.Stop();
        network.RunUntil(() => ((ClientProtocol)late.Protocol).IsReady, 2000);
    }

    [Fact]
    public void Any_frames_from_a_peer_that_has_the_key_at_worst_end_its_session()
    {
        int ended = 0;
        foreach (var random in Seeded.Randoms(400))
        {
            var budget = new BufferBudget(1 << 20);
            using var cipher = new PacketCipher((new(new byte[32]), new(new byte[32])), 1);
            var session = new TunnelSession(
                new(TunnelKey.Generate()), new PacketCipher((new(new byte[32]), new(new byte[32])), 1), Elsewhere,
                TimeSpan.FromMilliseconds(10), budget, Answer, TimeSpan.Zero);
            var sink = new DiscardingSink();
            var now = TimeSpan.Zero;
            for (int number = 0; number < 200 && session.EndReason is null; number += random.Next(1, 4))
            {
                byte[] frames = [.. Enumerable.Range(0, random.Next(1, 4)).SelectMany(_ => Frame(random))];
                byte[] packet = [.. new byte[WireFormat.HeaderBytes], .. frames, .. new byte[WireFormat.TagBytes]];
                cipher.Seal(packet, frames.Length, number);
                session.Poll(sink, now += TimeSpan.FromMilliseconds(random.Next(50)));
                session.Receive(packet, Elsewhere, now);
            }

            ended += session.EndReason is null ? 0 : 1;
            session.Close("over", sink, now);
            Assert.Equal(0, budget.InUse);
        }

        Assert.InRange(ended, 100, 400);

        static bool Answer(TunnelStream stream)
        {
            stream.Write(new byte[5000]);
            return true;
        }

        // Builds a random frame that is usually well formed. Most numbers are small, so that they match real streams
        // and packets, and some are the largest possible.
        static byte[] Frame(Random random) => random.Next(100) switch
        {
            0 => random.Bytes(random.Next(1, 30)),
            < 40 => [(byte)(random.Next(40) == 0 ? FrameType.LastData : FrameType.Data), .. Number(random),
                .. Number(random), 2,
            0, 1, 1],
            < 55 => [(byte)FrameType.Ack, .. Number(random), .. Number(random), 1, random.Nonzero()],
            < 65 => [(byte)FrameType.Recovered, .. Number(random)],
            < 70 => [(byte)FrameType.Source, .. Number(random)],
            < 78 => [(byte)FrameType.Repair, .. Number(random), (byte)random.Next(1, 4), 2, (byte)random.Next(2), 0],
            _ => [(byte)random.GetItems([FrameType.Credit, FrameType.Reset], 1)[0], .. Number(random),
                .. Number(random)],
        };

        static byte[] Number(Random random) =>
            random.Next(30) == 0 ? [255, 255, 255, 255, 255, 255, 255, 127] : [(byte)random.Next(5)];
    }

    private sealed class DiscardingSink : IDatagramSink
    {
        private readonly byte[] _next = new byte[WireFormat.DatagramBytes];

        public Span<byte> Next => _next;

        public void Send(int length, DatagramRoute route) =>
            Assert.InRange(length, WireFormat.HeaderBytes + WireFormat.TagBytes + 1, WireFormat.DatagramBytes);
    }
}
