//! The example server, driven over loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use integration_tests::built;

struct Server {
    process: Child,
    address: String,
}

impl Server {
    fn start() -> Self {
        let mut command = integration_tests::program(built().join("examples/server"));
        let mut process = command
            .arg("127.0.0.1:0")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        let output = process.stdout.take().unwrap();
        BufReader::new(output).read_line(&mut line).unwrap();
        let address = line.trim().trim_start_matches("listening on ").into();
        Self { process, address }
    }

    fn send(&self, path: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(
            stream,
            "GET {path} HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n"
        )
        .unwrap();
        stream
    }

    fn get(&self, path: &str) -> String {
        receive(self.send(path))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process
            .kill()
            .and_then(|()| self.process.wait())
            .unwrap();
    }
}

/// A response's status and body.
fn receive(mut stream: TcpStream) -> String {
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    format!("{} {body}", head.split(' ').nth(1).unwrap())
}

#[test]
fn pages_await_a_service_beside_one_that_runs_away() {
    let server = Server::start();
    let runaway = server.send("/primes/factors/2305843009213693951");
    let orders: Vec<_> = (0..100)
        .map(|_| server.send("/shop/total/tea/cup/tea"))
        .collect();
    drop(server.send("/shop/total/tea"));
    assert_eq!(server.get("/romans/numeral/1988"), "200 MCMLXXXVIII");
    assert_eq!(
        server.get("/shop/total/pot"),
        "400 there is no article \"pot\""
    );
    assert_eq!(
        server.get("/nobody/total/1"),
        "404 no plugin \"nobody\" is loaded"
    );
    for order in orders {
        assert_eq!(receive(order), "200 16.00");
    }
    assert_eq!(receive(runaway), "504 time limit exceeded");
    assert_eq!(server.get("/primes/factors/360"), "200 2 2 2 3 3 5");
}
