using System.Diagnostics.Metrics;
using System.Net;
using System.Net.Sockets;
using FecStream.Network;
using static FecStream.Tests.Harm;

namespace FecStream.Tests;

/// <summary>Tests the tunnel's hosted services on real loopback sockets.</summary>
public class ServiceTests : LoopbackTestBase
{
    private readonly TunnelKey _key = TunnelKey.Generate();

    [Fact]
    public async Task Many_connections_of_two_clients_carry_their_own_bytes_and_pass_on_half_a_close()
    {
        var target = Listener();
        var server = await Server(target);
        IPEndPoint[] entries = [await Client(server), await Client(server)];
        List<(Socket Near, Socket Far, byte[] Data)> all = [];
        for (int i = 0; i < 30; i++)
        {
            all.Add((await Connect(entries[i % 2]), await Accept(target), Random.Bytes(Random.Next(1, 2 * MiB))));
        }

        await Task.WhenAll(all.Select(one => PassBothWaysAndEnd(one.Near, one.Far, one.Data)));
        Assert.DoesNotContain(Lines, line => line.Contains(_key.Export().Trim()) || line.Contains("reset"));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_reset_passes_through_and_a_slow_reader_slows_only_its_own_sender(bool byClient)
    {
        var target = Listener();
        var entry = await Client(await Server(target));
        var (near, far) = (await Connect(entry), await Accept(target));
        var (slowNear, slowFar) = (await Connect(entry), await Accept(target));
        long sent = await SendUntilBlocked(byClient ? slowNear : slowFar, 200 * MiB);
        Assert.InRange(sent, 1, 100 * MiB);
        await Pass(near, far, [1]);
        Reset(byClient ? near : far);
        Assert.Empty(await ExpectReset(byClient ? far : near));
        await Expect(byClient ? slowFar : slowNear, new byte[sent]);
    }

    [LinuxFact]
    public async Task A_final_message_arrives_before_its_reset_and_a_blocked_sender_can_still_reset()
    {
        var target = Listener();
        var entry = await Client(await Server(target));
        var (near, far) = (await Connect(entry), await Accept(target));

        // Pass a byte first. A reset that arrives before the server has finished connecting to the target would look
        // like a refused connection.
        await Pass(near, far, [1]);
        await Send(far, [4, 1, 3]);
        Reset(far);
        Assert.Equal([4, 1, 3], await ExpectReset(near));

        (near, far) = (await Connect(entry), await Accept(target));
        await SendUntilBlocked(near, 200 * MiB);
        Reset(near);
        await Eventually(() => far.Poll(0, SelectMode.SelectError));
    }

    [Fact]
    public async Task A_target_that_refuses_fails_only_that_connection()
    {
        var target = Listener();
        var entry = await Client(await Server(target));
        var (near, far) = (await Connect(entry), await Accept(target));
        target.Dispose();
        await ExpectRefusal(entry);
        await Logged("the server cannot connect to its target");
        await Pass(near, far, [1]);
    }

    [Fact]
    public async Task Stopping_the_server_resets_both_ends_and_the_client_finds_the_next_one()
    {
        var target = Listener();
        var server = await Server(target);
        var entry = await Client(server);
        var (near, far) = (await Connect(entry), await Accept(target));
        await Pass(near, far, [1]);
        await server.StopAsync(default).WaitAsync(Timeout);
        Assert.Empty(await ExpectReset(far));
        Assert.Empty(await ExpectReset(near));
        near = await Connect(entry);
        await Server(target, AddressOf(server.LocalEndPoints[0]));
        await Pass(near, await Accept(target), [2]);
    }

    [Fact]
    public async Task The_counters_are_published()
    {
        var target = Listener();
        var entry = await Client(await Server(target), host: "localhost");
        var (near, far) = (await Connect(entry), await Accept(target));
        await Pass(near, far, new byte[5000]);
        await Pass(far, near, new byte[70]);
        Dictionary<string, double> values = [];
        using var listener =
            new MeterListener { InstrumentPublished = (instrument, self) => self.EnableMeasurementEvents(instrument) };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Note(instrument, value, tags));
        listener.Start();
        listener.RecordObservableInstruments();
        Assert.Equal(
            (5000, 70, 1, 1), (values["delivered"], values["received"], values["sessions"], values["connections"]));
        Assert.InRange(values["round_trip"], 1e-6, 30);
        Assert.Subset(values.Keys.ToHashSet(), new HashSet<string> { "loss", "loss_after_repair", "redundancy" });

        void Note(Instrument instrument, double value, ReadOnlySpan<KeyValuePair<string, object?>> tags)
        {
            if (tags is [{ Value: "client" }, { Value: string listen }] && listen == $"{entry}")
            {
                values[instrument.Name.Replace("fecstream.tunnel.", "")] = value;
            }
        }
    }

    [Theory]
    [InlineData(true, true)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(false, false)]
    public void A_batch_of_datagrams_arrives_as_it_was_sent(bool senderIsPortable, bool receiverIsPortable)
    {
        using UdpPort sender = Port(senderIsPortable, IPAddress.Loopback), receiver =
            Port(receiverIsPortable, IPAddress.Loopback);
        var batch = new DatagramBatch([sender]);
        byte[][] sent =
            [.. Enumerable.Range(0, 70).Select(_ => Random.Bytes(Random.Next(4) > 0 ? 1200 : Random.Next(1, 1200)))];
        foreach (byte[] datagram in sent)
        {
            datagram.CopyTo(batch.Next);
            batch.Send(datagram.Length, new DatagramRoute((IPEndPoint)receiver.Socket.LocalEndPoint!));
        }

        batch.Flush();
        List<byte[]> received = [];
        while (received.Count < sent.Length)
        {
            var (bytes, arrival) = Receive(receiver);
            Assert.Equal(sender.Socket.LocalEndPoint, arrival.From.Remote);
            received.AddRange(bytes.Chunk(arrival.DatagramSize));
        }

        Assert.Equal(sent, received);
    }

    [LinuxFact]
    public void An_answer_comes_from_the_address_that_was_dialled()
    {
        foreach (var any in (IPAddress[])[IPAddress.Any, Socket.OSSupportsIPv6 ? IPAddress.IPv6Any : IPAddress.Any])
        {
            using UdpPort server = Port(false, any), client = Port(true, IPAddress.Loopback);
            var dialled = new IPEndPoint(IPAddress.Parse("127.0.0.9"), ((IPEndPoint)server.Socket.LocalEndPoint!).Port);
            client.Send([1], 1, new DatagramRoute(dialled));
            server.Send([2, 3], 1, Receive(server).Arrival.From);
            Assert.Equal(
                [dialled, dialled], [Receive(client).Arrival.From.Remote, Receive(client).Arrival.From.Remote]);
        }
    }

    private static UdpPort Port(bool isPortable, IPAddress address)
    {
        var socket = ListenerFactory.BindAsync(new($"{address}", 0), SocketType.Dgram, default).Result.Single();
        return isPortable ? new UdpPort(socket, 0) : UdpPort.For(socket, 0);
    }

    private static (byte[] Bytes, ReceivedDatagrams Arrival) Receive(UdpPort port)
    {
        Assert.True(port.Socket.Poll(Timeout, SelectMode.SelectRead));
        byte[] buffer = new byte[64 * KiB];
        var arrival = port.Receive(buffer)!.Value;
        return (buffer[..arrival.Length], arrival);
    }

    private Task<TunnelServerService> Server(Socket target, HostPort? listen = null) =>
        Start(new TunnelServerService(
            new() { Listen = listen ?? AnyPort, Target = AddressOf(target.LocalEndPoint), Key = _key }, this));

    private async Task<IPEndPoint> Client(TunnelServerService server, string host = "127.0.0.1") =>
        (await Start(new TunnelClientService(
        new() { Listen = AnyPort, Server = new(host, server.LocalEndPoints[0].Port), Key = _key },
        this))).LocalEndPoints[0];
}
