fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut connection = amiquip::Connection::insecure_open(&std::env::var("AMQP_URL")?)?;
    let _channel = connection.open_channel(None)?;
    println!("ready");
    Ok(())
}
