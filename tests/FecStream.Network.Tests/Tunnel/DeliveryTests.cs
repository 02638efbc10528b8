using System.Net;
using FecStream.Network;
using static FecStream.Tests.Harm;

namespace FecStream.Tests;

/// <summary>
/// Tests that every byte arrives once and in order, or else its connection fails. <see cref="Application"/> checks each
/// byte.
/// </summary>
public class DeliveryTests
{
    private readonly Random _random = Seeded.Randoms(1).Single();

    [Fact]
    public void A_burst_that_swallows_the_first_twenty_packets_delays_the_session_by_little()
    {
        var world = new World(Seeded.Randoms(1).Single(), new());
        int sent = 0;
        world.Tap = (_, _, _) => world.Up.IsDark = ++sent <= 20;
        world.RunUntil(() => ((ClientProtocol)world.Client.Protocol).IsReady);
        Assert.InRange(world.Now, 1000, 1500);
    }

    [Fact]
    public void Every_byte_arrives_once_and_in_order_through_loss_bursts_reordering_duplication_and_blackouts()
    {
        foreach (var random in Seeded.Randoms(60))
        {
            var path = new SimulatedLink
            {
                Delay = Math.Pow(300, random.NextDouble()),
                Jitter = random.Next(3) * random.Next(30),
                Loss = random.Next(5) * 0.05,
                Burst = random.Next(1, 4),
                Duplication = random.Next(2) * 0.1,
                Mbit = Math.Pow(50, random.NextDouble()),
                Queue = random.Next(20, 200),
            };
            var world = new World(random, path, settings => settings with
            {
                RekeyAfterPackets = random.Next(10, 1000),
                BufferBytes = random.Next(2) == 0 ? 200 * KiB : settings.BufferBytes,
            });
            List<(Application End, long Size)> ends = [];
            int connections = random.Next(1, 12);
            for (int i = 0; i < connections; i++)
            {
                (long there, long back) = (Size(), Size());
                ends.Add((Application.Connect(world, far => Talk(far, back, there)), back));
                Talk(ends[^1].End, there, null);
                world.Run(random.Next(200));
            }

            world.After(random.Next(3000), () => world.Client.Address = new(new IPEndPoint(random.Next(1, 3), 7)));
            world.After(random.Next(2000), () => world.Up.IsDark = world.Down.IsDark = true);
            world.After(2000 + random.Next(8000), () => world.Up.IsDark = world.Down.IsDark = false);
            world.RunUntil(() => ends.Count == 2 * connections && ends.TrueForAll(one => one.End.HasEnded));
            Assert.All(ends, one => Assert.Equal(one.Size, one.End.Received));
            world.RunUntil(() => world.Client.Session.Streams.Count + world.Server.Session.Streams.Count == 0);
            Assert.Equal(connections, world.Accepted);
            Assert.All([world.Client.Protocol.Budget, world.Server.Protocol.Budget], left =>
                Assert.Equal(0, left.InUse + left.Promised));

            long Size() => (long)Math.Pow(2 * MiB, random.NextDouble()) - 1;

            // Sends the data in three writes with pauses. The end of the stream is sent alone or with the last data.
            void Talk(Application end, long size, long? expects)
            {
                ends.AddRange(expects is long count ? [(end, count)] : []);
                long first = random.NextInt64(size + 1), second = random.Next(2) * (size - first);
                end.Send(first);
                world.After(random.Next(300), () => end.Send(second));
                world.After(300 + random.Next(300), () => end.Send(size - first - second, ends: true));
            }
        }
    }

    [Fact]
    public void Keys_change_under_load_and_with_time()
    {
        var world = new World(_random, new() { Loss = 0.1, Jitter = 20 }, settings =>
            settings with { RekeyAfterPackets = 100 });
        var near = Application.Echo(world);
        near.Send(8 * MiB);
        world.RunUntil(() => near.Received == 8 * MiB);
        Assert.All([world.Client, world.Server], end => Assert.InRange(end.Session.Rekeyings, 12, 200));

        world = new World(_random, new());
        world.Run(5 * 60_000);
        Assert.Equal((2, 2), (world.Client.Session.Rekeyings, world.Server.Session.Rekeyings));
    }

    [Fact]
    public void A_stalled_reader_holds_back_only_its_own_connection()
    {
        var world = new World(_random, new() { Loss = 0.02 });
        var (stalled, other) = (Application.Download(world), Application.Download(world));
        stalled.IsStalled = true;
        world.Run(4000);
        Assert.InRange(other.Measure(3000), 16, 22);
        Assert.InRange(stalled.Stream.In.Available, 256 * KiB, MiB);
        stalled.IsStalled = false;
        stalled.Schedule();
        world.Run(1000);
        Assert.InRange(stalled.Measure(3000), 7, 12);
    }

    [Fact]
    public void Stalled_readers_keep_within_the_budget_and_starve_nobody()
    {
        var world = new World(_random, new() { Delay = 5, Mbit = 50 }, settings => settings with { BufferBytes = MiB });
        Application[] stalled = [.. Enumerable.Range(0, 10).Select(_ => Application.Download(world))];
        Array.ForEach(stalled, one => one.IsStalled = true);
        world.Run(3000);
        Assert.All([world.Client, world.Server], end => Assert.InRange(end.Protocol.Budget.InUse, 1, 4 * MiB));
        var other = Application.Connect(world, far => far.Send(MiB, ends: true));
        world.RunUntil(() => other.HasEnded, 10_000);
    }

    [Fact]
    public void Idle_connections_give_back_their_share_of_memory_and_cannot_overrun_it_with_old_credit()
    {
        var world =
            new World(_random, new() { Delay = 20, Mbit = 100 }, settings => settings with { BufferBytes = 8 * MiB });
        List<(Application Near, Application Far)> idle = [];
        while (idle.Count < 24)
        {
            Application? far = null;
            var near = Application.Connect(world, end => (far = end).Send(MiB));
            world.RunUntil(() => near.Received == MiB);
            idle.Add((near, far!));
            world.Run(500);
        }

        world.Run(6000);
        Assert.Equal(0, world.Client.Protocol.Budget.Promised);
        idle.ForEach(one => one.Near.IsStalled = true);
        idle.ForEach(one => one.Far.Send(4 * MiB));
        world.Run(5000);
        Assert.InRange(world.Client.Protocol.Budget.InUse, 8 * MiB, 17 * MiB);
        Assert.InRange(idle.Count(one => one.Far.Stream.Failure == ResetCause.OutOfMemory), 1, 16);
    }

    [Fact]
    public void A_path_that_drops_only_full_packets_fails_its_connections_and_says_why()
    {
        var world = new World(_random, new() { Mtu = 1200 });
        var near = Application.Echo(world);
        near.Send(5000);
        world.RunUntil(() => near.Stream.Failure is not null, 35_000);
        Assert.Contains(world.Lines, line => line.Contains("MTU"));
    }

    [Fact]
    public void A_reset_reaches_the_other_end_of_its_own_connection_only()
    {
        foreach (var random in Seeded.Randoms(30))
        {
            var world = new World(random, new() { Loss = 0.2, Jitter = 30 });
            Application? far = null;
            var (near, other) =
                (Application.Connect(world, end => (far = end).Send(long.MaxValue)), Application.Echo(world));
            world.RunUntil(() => far is not null);
            world.Run(random.Next(500));
            var (first, second) = random.Next(2) == 0 ? (near, far!) : (far!, near);
            first.Stream.Reset(ResetCause.Application);
            first.Schedule();
            other.Send(1000);
            world.RunUntil(() => second.Stream.Failure == ResetCause.Application && other.Received == 1000);
            Assert.Equal((1, 1), (world.Client.Session.Streams.Count, world.Server.Session.Streams.Count));
        }
    }

    [Fact]
    public void A_dead_path_fails_the_connections_after_30_seconds_and_the_client_comes_back_with_it()
    {
        var world = new World(_random, new());
        Application? far = null;
        var near = Application.Connect(world, end => far = end);
        world.Run(60_000);
        world.Up.IsDark = world.Down.IsDark = true;
        world.Run(24_000);
        Assert.All([near, far!], end => Assert.Null(end.Stream.Failure));
        world.Run(6_100);
        Assert.All([near, far!], end =>
            Assert.Equal((ResetCause.SessionEnded, false), (end.Stream.Failure, end.HasEnded)));
        world.Up.IsDark = world.Down.IsDark = false;
        Assert.InRange(Application.Ping(world, 1, 0)[0], 100, 110);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void After_a_restart_of_the_server_old_connections_fail_and_new_ones_work(bool saysGoodbye)
    {
        var world = new World(_random, new());
        var old = Application.Echo(world);
        world.Run(1000);
        (saysGoodbye ? world.Server.Stop : (Action)world.Server.Kill)();
        world.RestartServer();
        old.Send(1);
        world.RunUntil(() => old.Stream.Failure is not null, saysGoodbye ? 100 : 1500);
        Assert.InRange(Application.Ping(world, 1, 0)[0], 100, 110);
    }

    [Theory]
    [InlineData("198.51.100.1:7")]
    [InlineData("203.0.113.9:7")]
    public void A_transfer_follows_the_client_to_a_new_address(string address)
    {
        foreach (var random in Seeded.Randoms(20))
        {
            var world = new World(random, new() { Loss = 0.05, Mbit = 5 });
            var near = Application.Download(world);
            world.Run(2000);
            world.Client.Address = new Route(IPEndPoint.Parse(address));
            world.Run(3000);
            Assert.Equal(world.Client.Address, world.Server.Session.Route);
            Assert.InRange(near.Measure(3000), 3.5, 5.5);
        }
    }

    [Fact]
    public void An_idle_tunnel_sends_little_and_seldom_wakes()
    {
        var world = new World(_random, new() { Loss = 0.05 });
        Application.Ping(world, 10, 20);
        (long bytes, long polls) = (world.Up.Offered + world.Down.Offered, world.Client.Polls + world.Server.Polls);
        world.Run(600_000);
        Assert.InRange(world.Up.Offered + world.Down.Offered - bytes, 10_000, 30_000);
        Assert.InRange(world.Client.Polls + world.Server.Polls - polls, 100, 1500);
        Assert.Equal(1, world.Server.Session.Streams.Count);
    }
}
